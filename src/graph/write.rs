//! Graphs as files that are read back without naming the format.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::{Format, Graph, Vartype, check_distinct};
use crate::base::{Error, Limit, Limits, Result, inert_cell};

/// The graph in this format. Formats without labels number the vertices in order.
pub(crate) fn write(graph: &Graph, format: Format) -> Result<Vec<u8>> {
    check_fit(graph, format)?;
    let mut text = String::new();
    let out = &mut text;
    match format {
        Format::DimacsBinary => return Ok(dimacs_binary(graph)),
        Format::Dimacs => dimacs(graph, out),
        Format::Rudy => rudy(graph, out),
        Format::Metis => metis(graph, out),
        Format::Mtx => matrix_market(graph, out),
        Format::Edgelist => edge_table(graph, ' ', out),
        Format::Csv => edge_table(graph, ',', out),
        Format::Tsv => edge_table(graph, '\t', out),
        Format::Matrix => matrix(graph, out),
        Format::Gml => gml(graph, out),
        Format::Graphml => graphml(graph, out),
        Format::Qbsolv => qbsolv(graph, out),
        Format::OrlibBqp => triangle(graph, "1", out),
        Format::Biqmac => triangle(graph, "# format: biqmac", out),
        Format::Qoblib => triangle(graph, &format!("# ObjectiveOffset {}", Number(graph.offset())), out),
        Format::DimodCoo => dimod_coo(graph, out),
        Format::DimodJson => dimod_json(graph, out),
    }
    .map_err(|error| Error::input(format!("cannot write the graph: {error}")))?;
    Ok(text.into_bytes())
}

fn check_fit(graph: &Graph, format: Format) -> Result<()> {
    let refuse_if = |unfit: bool, what: &str| match unfit {
        true => Err(Error::input(format!("the {format} format cannot hold {what}")).remedy("choose gml or graphml")),
        false => Ok(()),
    };
    let check_square = |bits_per_pair: u64| {
        let bytes = (graph.vertices as u64).pow(2).saturating_mul(bits_per_pair) / 16;
        Limits::default()
            .check(Limit::Unpacked, bytes, "the file would hold at least")
            .map_err(|error| error.remedy("choose a format that lists only the edges, such as dimacs"))
    };
    let check_labels = || {
        refuse_if(graph.labels.iter().any(|label| label.trim().is_empty()), "an empty label")?;
        check_distinct(&graph.labels)
    };
    match format {
        Format::DimacsBinary => refuse_if(has_weights(graph), "weights").and_then(|()| check_square(1)),
        Format::Metis => refuse_if(!graph.diagonal.is_empty(), "self loops"),
        Format::Matrix => {
            refuse_if(entries(graph).any(|entry| entry.2 == 0.0), "an edge of weight 0")?;
            check_labels().and_then(|()| check_square(32))
        }
        Format::Edgelist | Format::Csv | Format::Tsv => check_labels(),
        Format::Dimacs | Format::Rudy | Format::Mtx | Format::Gml | Format::Graphml => Ok(()),
        Format::Qbsolv | Format::OrlibBqp | Format::Biqmac | Format::Qoblib | Format::DimodCoo => Ok(()),
        Format::DimodJson => check_distinct(&graph.labels),
    }
}

/// The loops, then the edges.
fn entries(graph: &Graph) -> impl Iterator<Item = (usize, usize, f64)> {
    let loops = graph.diagonal.iter().map(|&(vertex, weight)| (vertex as usize, vertex as usize, weight));
    loops.chain(graph.edges.iter().map(|edge| (edge.a as usize, edge.b as usize, edge.weight)))
}

fn entry_count(graph: &Graph) -> usize {
    graph.diagonal.len() + graph.edges.len()
}

fn has_weights(graph: &Graph) -> bool {
    entries(graph).any(|entry| entry.2 != 1.0)
}

/// Each vertex's neighbours in order, with the weights.
fn adjacency(graph: &Graph) -> Vec<Vec<(usize, f64)>> {
    let mut lists = vec![Vec::new(); graph.vertices];
    for (a, b, weight) in entries(graph) {
        lists[a].push((b, weight));
        lists[b].extend((a != b).then_some((a, weight)));
    }
    lists
}

/// The shortest text that reads back as the same number. An exponent follows a point, as GML requires.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e18).contains(&self.0.abs()) {
            return write!(f, "{}", self.0);
        }
        let text = format!("{:e}", self.0);
        f.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
    }
}

fn end_line(out: &mut String, separator: char, weight: Option<f64>) -> fmt::Result {
    match weight {
        Some(weight) => writeln!(out, "{separator}{}", Number(weight)),
        None => writeln!(out),
    }
}

fn dimacs(graph: &Graph, out: &mut String) -> fmt::Result {
    let weighted = has_weights(graph);
    writeln!(out, "p edge {} {}", graph.vertices, entry_count(graph))?;
    entries(graph).try_for_each(|(a, b, weight)| {
        write!(out, "e {} {}", a + 1, b + 1)?;
        end_line(out, ' ', weighted.then_some(weight))
    })
}

fn dimacs_binary(graph: &Graph) -> Vec<u8> {
    let preamble = format!("p edge {} {}\n", graph.vertices, entry_count(graph));
    let mut bytes = format!("{}\n{preamble}", preamble.len()).into_bytes();
    let mut starts = Vec::with_capacity(graph.vertices);
    for row in 0..graph.vertices {
        starts.push(bytes.len());
        bytes.resize(bytes.len() + row / 8 + 1, 0);
    }
    entries(graph).for_each(|(a, b, _)| bytes[starts[b] + a / 8] |= 0x80 >> (a % 8));
    bytes
}

fn rudy(graph: &Graph, out: &mut String) -> fmt::Result {
    // Not every rudy reader takes comments, so only a header that would pass for an edge gets one.
    if graph.edges.is_empty() {
        out.push_str("# format: rudy\n");
    }
    writeln!(out, "{} {}", graph.vertices, entry_count(graph))?;
    entries(graph).try_for_each(|(a, b, weight)| writeln!(out, "{} {} {}", a + 1, b + 1, Number(weight)))
}

fn metis(graph: &Graph, out: &mut String) -> fmt::Result {
    let weighted = has_weights(graph);
    writeln!(out, "% format: metis\n{} {}{}", graph.vertices, graph.edges.len(), if weighted { " 001" } else { "" })?;
    for list in adjacency(graph) {
        for (place, (neighbour, weight)) in list.into_iter().enumerate() {
            write!(out, "{}{}", if place > 0 { " " } else { "" }, neighbour + 1)?;
            if weighted {
                write!(out, " {}", Number(weight))?;
            }
        }
        out.push('\n');
    }
    Ok(())
}

fn matrix_market(graph: &Graph, out: &mut String) -> fmt::Result {
    let weighted = has_weights(graph);
    writeln!(out, "%%MatrixMarket matrix coordinate {} symmetric", if weighted { "real" } else { "pattern" })?;
    writeln!(out, "{0} {0} {1}", graph.vertices, entry_count(graph))?;
    entries(graph).try_for_each(|(a, b, weight)| {
        write!(out, "{} {}", b + 1, a + 1)?;
        end_line(out, ' ', weighted.then_some(weight))
    })
}

/// A label as a cell, in quotes unless it is a plain word.
fn cell(graph: &Graph, vertex: usize, separator: char) -> String {
    let label = graph.label(vertex);
    let label = if separator == ' ' { Cow::Borrowed(&*label) } else { inert_cell(&label) };
    let plain = label.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    if plain { label.into_owned() } else { format!("\"{}\"", label.replace('"', "\"\"")) }
}

fn edge_table(graph: &Graph, separator: char, out: &mut String) -> fmt::Result {
    // Without its weight, an edge from `source` to `target` would pass for a second header.
    let weighted = has_weights(graph) || graph.labels.iter().any(|label| label == "source");
    match (separator, weighted) {
        (' ', _) => writeln!(out, "# format: edgelist")?,
        (_, true) => writeln!(out, "source{separator}target{separator}weight")?,
        (_, false) => writeln!(out, "source{separator}target")?,
    }
    let cells: Vec<String> = (0..graph.vertices).map(|vertex| cell(graph, vertex, separator)).collect();
    let mut isolated = vec![true; graph.vertices];
    for (a, b, weight) in entries(graph) {
        (isolated[a], isolated[b]) = (false, false);
        write!(out, "{}{separator}{}", cells[a], cells[b])?;
        end_line(out, separator, weighted.then_some(weight))?;
    }
    let padding = separator.to_string().repeat(if separator == ' ' { 0 } else { 1 + usize::from(weighted) });
    cells.iter().zip(isolated).filter(|entry| entry.1).try_for_each(|(cell, _)| writeln!(out, "{cell}{padding}"))
}

fn matrix(graph: &Graph, out: &mut String) -> fmt::Result {
    (0..graph.vertices).try_for_each(|vertex| write!(out, ",{}", cell(graph, vertex, ',')))?;
    for (vertex, list) in adjacency(graph).into_iter().enumerate() {
        let mut row = vec![0.0; graph.vertices];
        list.into_iter().for_each(|(neighbour, weight)| row[neighbour] = weight);
        write!(out, "\n{}", cell(graph, vertex, ','))?;
        row.into_iter().try_for_each(|weight| write!(out, ",{}", Number(weight)))?;
    }
    writeln!(out)
}

/// ASCII text with character references for all that GML or XML would take for markup.
fn escaped(label: &str) -> String {
    let plain = |c: char| (' '..='~').contains(&c) && !"&<>\"".contains(c);
    label.chars().map(|c| if plain(c) { c.to_string() } else { format!("&#{};", u32::from(c)) }).collect()
}

fn gml(graph: &Graph, out: &mut String) -> fmt::Result {
    let weighted = has_weights(graph);
    out.push_str("graph [\n  directed 0\n");
    for vertex in 0..graph.vertices {
        writeln!(out, "  node [ id {} label \"{}\" ]", vertex + 1, escaped(&graph.label(vertex)))?;
    }
    for (a, b, weight) in entries(graph) {
        write!(out, "  edge [ source {} target {}", a + 1, b + 1)?;
        if weighted {
            write!(out, " weight {}", Number(weight))?;
        }
        out.push_str(" ]\n");
    }
    writeln!(out, "]")
}

fn graphml(graph: &Graph, out: &mut String) -> fmt::Result {
    let weighted = has_weights(graph);
    out.push_str(concat!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",
        "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
        "  <key id=\"label\" for=\"node\" attr.name=\"label\" attr.type=\"string\"/>\n",
        "  <key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n",
        "  <graph edgedefault=\"undirected\">\n",
    ));
    for vertex in 0..graph.vertices {
        write!(out, "    <node id=\"{}\"", vertex + 1)?;
        match graph.labels.get(vertex) {
            Some(label) => writeln!(out, "><data key=\"label\">{}</data></node>", escaped(label))?,
            None => writeln!(out, "/>")?,
        }
    }
    for (a, b, weight) in entries(graph) {
        write!(out, "    <edge source=\"{}\" target=\"{}\"", a + 1, b + 1)?;
        match weighted {
            true => writeln!(out, "><data key=\"weight\">{}</data></edge>", Number(weight))?,
            false => writeln!(out, "/>")?,
        }
    }
    writeln!(out, "  </graph>\n</graphml>")
}

fn qbsolv(graph: &Graph, out: &mut String) -> fmt::Result {
    writeln!(out, "p qubo 0 {} {} {}", graph.vertices, graph.diagonal.len(), graph.edges.len())?;
    entries(graph).try_for_each(|(a, b, weight)| writeln!(out, "{a} {b} {}", Number(weight)))
}

/// One triangle of the symmetric matrix, whose halves share each edge's weight.
fn triangle(graph: &Graph, first_line: &str, out: &mut String) -> fmt::Result {
    writeln!(out, "{first_line}\n{} {}", graph.vertices, entry_count(graph))?;
    entries(graph).try_for_each(|(a, b, weight)| {
        writeln!(out, "{} {} {}", a + 1, b + 1, Number(if a == b { weight } else { weight / 2.0 }))
    })
}

fn dimod_vartype(graph: &Graph) -> String {
    graph.vartype().unwrap_or(Vartype::Binary).to_string().to_uppercase()
}

fn linear_biases(graph: &Graph) -> Vec<f64> {
    let mut biases = vec![0.0; graph.vertices];
    graph.diagonal.iter().for_each(|&(vertex, weight)| biases[vertex as usize] = weight);
    biases
}

/// Each variable has a line, so that none is lost. dimod skips a number with an exponent.
fn dimod_coo(graph: &Graph, out: &mut String) -> fmt::Result {
    writeln!(out, "# vartype={}", dimod_vartype(graph))?;
    linear_biases(graph).iter().enumerate().try_for_each(|(vertex, bias)| writeln!(out, "{vertex} {vertex} {bias}"))?;
    graph.edges.iter().try_for_each(|edge| writeln!(out, "{} {} {}", edge.a, edge.b, edge.weight))
}

fn dimod_json(graph: &Graph, out: &mut String) -> fmt::Result {
    let edges = || graph.edges.iter();
    let model = serde_json::json!({
        "type": "BinaryQuadraticModel",
        "version": { "bqm_schema": "3.0.0" },
        "use_bytes": false,
        "index_type": "int32",
        "bias_type": "float64",
        "num_variables": graph.vertices,
        "num_interactions": graph.edges.len(),
        "variable_labels": graph.all_labels(),
        "variable_type": dimod_vartype(graph),
        "offset": graph.offset(),
        "info": {},
        "linear_biases": linear_biases(graph),
        "quadratic_biases": edges().map(|edge| edge.weight).collect::<Vec<_>>(),
        "quadratic_head": edges().map(|edge| edge.a).collect::<Vec<_>>(),
        "quadratic_tail": edges().map(|edge| edge.b).collect::<Vec<_>>(),
    });
    writeln!(out, "{model}")
}
