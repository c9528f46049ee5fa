//! Files of other kinds, which are refused by name. Many would pass for an edge list with odd labels.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::lines::{Line, Lines, TITLE_LINES};
use super::metis;
use super::number::{is_number, whole};
use super::reader::{Reader, misfit};
use crate::base::{Error, Result};
use crate::graph::Format;

/// The lines that are searched for keywords.
const HEAD_LINES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Kind {
    name: &'static str,
    remedy: &'static str,
}

const fn graph(name: &'static str) -> Kind {
    Kind { name, remedy: "save the graph as CSV or GraphML" }
}

const fn model(name: &'static str) -> Kind {
    Kind { name, remedy: "turn the model into a QUBO, and save that as dimod's JSON" }
}

const fn other(name: &'static str) -> Kind {
    Kind { name, remedy: "give a graph or a QUBO" }
}

const LP: Kind = model("a model in LP format");
const MPS: Kind = model("a model in MPS format");
const CNF: Kind = model("a formula in DIMACS CNF or WCNF");
const OPB: Kind = model("a pseudo-Boolean model in OPB format");
const QPLIB: Kind = model("a QPLIB model");
const TSPLIB: Kind = model("a TSPLIB instance");
const HMETIS: Kind = Kind { name: "an hMETIS hypergraph", remedy: "give a graph, whose edges have two ends" };
const LGL: Kind = graph("an LGL graph");
const TGF: Kind = graph("Trivial Graph Format (TGF)");
const DOT: Kind = graph("Graphviz DOT");
const GEXF: Kind = graph("GEXF");
const PAJEK: Kind = graph("Pajek");
const GRAPH6: Kind = graph("graph6 or sparse6");
const ADJACENCY: Kind = graph("NetworkX's adjacency lists");
const JSON: Kind = Kind {
    name: "JSON or a list from a program",
    remedy: "save a graph as CSV or GraphML, or a QUBO as the JSON of dimod's bqm.to_serializable()",
};

impl Kind {
    /// The kind that a file's extension names, looking past `.gz`.
    pub(super) fn from_extension(path: &Path) -> Option<Self> {
        Some(match crate::graph::format::extension(path)?.as_str() {
            "lp" => LP,
            "mps" => MPS,
            "cnf" | "wcnf" => CNF,
            "opb" => OPB,
            "qplib" => QPLIB,
            "tsp" | "atsp" | "vrp" => TSPLIB,
            "hgr" | "hmetis" => HMETIS,
            "lgl" => LGL,
            "tgf" => TGF,
            "g6" | "s6" => GRAPH6,
            "adjlist" => ADJACENCY,
            "sif" => graph("Cytoscape's SIF"),
            _ => return None,
        })
    }

    pub(super) fn refusal(self) -> Error {
        misfit(format!("this looks like {}, which hopamp does not read as a graph", self.name), self.remedy)
    }
}

pub(super) fn refuse_archive(bytes: &[u8]) -> Result<()> {
    let what = match bytes {
        [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "a spreadsheet",
        [0x1f, 0x8b, ..] => "gzip data",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "bzip2 data",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz data",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd data",
        _ if bytes.get(257..263).is_some_and(|magic| magic == b"ustar\0" || magic == b"ustar " && bytes[256] == 0) => {
            "a tar archive"
        }
        _ => return by_signature(bytes).map_or(Ok(()), |kind| Err(kind.refusal())),
    };
    Err(Error::input(format!("this is {what}")).remedy("unpack it, or export the sheet as CSV"))
}

fn by_signature(bytes: &[u8]) -> Option<Kind> {
    let saved = |name| Kind { name, remedy: "save a matrix as CSV, or a dimod model as the JSON of to_serializable()" };
    Some(match bytes {
        [b'D', b'I', b'M', b'O', b'D', b'B', b'Q', b'M', ..] => saved("dimod's binary BQM file"),
        [b'D', b'I', b'M', b'O', b'D', b'C' | b'D' | b'Q', ..] => model("dimod's binary file of a CQM, DQM or QM"),
        [0x80, 2..=5, ..] => saved("a Python pickle"),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => saved("a NumPy array"),
        _ if bytes.starts_with(b"\x89HDF") || bytes.starts_with(b"MATLAB 5.0") => saved("a MATLAB or HDF5 file"),
        _ => return None,
    })
}

/// The first lines that hold anything, shortened, in lower case and with single blanks.
struct Head(Vec<String>);

impl Head {
    fn of(text: &str) -> Self {
        let tidy = |line: &str| {
            let start: String = line.chars().take(200).flat_map(char::to_lowercase).collect();
            start.split_whitespace().collect::<Vec<_>>().join(" ")
        };
        Self(text.lines().map(str::trim).filter(|line| !line.is_empty()).take(HEAD_LINES).map(tidy).collect())
    }

    /// Without the comments of any of the kinds.
    fn code(&self) -> impl Iterator<Item = &str> + Clone {
        let is_comment = |line: &str| {
            line == "c" || ["#", "%", "//", "/*", "\\", "* ", "c "].iter().any(|mark| line.starts_with(mark))
        };
        self.0.iter().map(String::as_str).filter(move |line| !is_comment(line))
    }

    fn opens_with(&self, openings: &[&str]) -> bool {
        self.code().next().is_some_and(|first| openings.iter().any(|opening| first.starts_with(opening)))
    }

    fn has(&self, test: impl Fn(&str) -> bool) -> bool {
        self.0.iter().any(|line| test(line))
    }

    fn has_line(&self, lines: &[&str]) -> bool {
        self.has(|line| lines.contains(&line))
    }

    fn is_lp(&self, text: &str) -> bool {
        let senses = ["min", "max", "minimize", "maximize", "minimise", "maximise", "minimum", "maximum"];
        let last = text.trim_end().rsplit('\n').next().unwrap_or_default().trim();
        let has_sections = last.eq_ignore_ascii_case("end")
            || self.has_line(&["subject to", "such that", "s.t.", "st", "bounds", "binary", "binaries"]);
        self.code().take(TITLE_LINES).any(|line| {
            let word = line.split([' ', ':']).next().unwrap_or(line);
            senses.contains(&word) && (has_sections || line[word.len()..].starts_with(':') && text.contains(';'))
        }) || self.opens_with(&["minimize", "maximize"]) && self.has(|line| line.starts_with("obj:"))
    }

    fn is_dot(&self) -> bool {
        self.code().zip(self.code().skip(1).chain([""])).take(TITLE_LINES).any(|(line, next)| {
            let word = line.trim_start_matches("strict ").split([' ', '{']).next();
            let opens_block = line.contains('{') && !line.contains("{'") && !line.ends_with(" {}") || next == "{";
            matches!(word, Some("graph" | "digraph")) && opens_block
        })
    }

    /// Clauses end in 0, and hold no other. WCNF may come without a `p` line, and marks hard clauses with `h`.
    fn is_clauses(&self) -> bool {
        let is_clause = |line: &str| {
            let literals = line.strip_prefix("h ").unwrap_or(line).strip_suffix(" 0");
            literals
                .is_some_and(|list| list.split(' ').all(|word| word.parse::<i64>().is_ok_and(|literal| literal != 0)))
        };
        let rows = self.code().count();
        let is_square = self.code().all(|line| line.split(' ').count() == rows);
        rows > 1
            && self.code().all(is_clause)
            && self.code().any(|line| line.starts_with('h') || line.contains('-') && !is_square)
    }
}

/// Refuses a text that has another kind's keywords.
pub(super) fn refuse_by_keyword(text: &str) -> Result<()> {
    let head = Head::of(text);
    let keyed = |line: &str, key: &str| line.strip_prefix(key).is_some_and(|rest| rest.trim_start().starts_with(':'));
    let is_markup = head.opens_with(&["<"]);
    let declares =
        |line: &str| ["var ", "param ", "constraint ", "variables "].iter().any(|word| line.starts_with(word));
    let kind = if head.opens_with(&["p cnf ", "p wcnf ", "p sat ", "p gcnf ", "p knf "]) || head.is_clauses() {
        CNF
    } else if head.opens_with(&["p hs ", "p htd "]) {
        Kind { name: "a PACE hypergraph", ..HMETIS }
    } else if is_markup && head.has(|line| line.contains("<gexf")) {
        GEXF
    } else if is_markup && !head.has(|line| line.contains("graphml")) && head.has(|line| line.contains("xgmml")) {
        graph("XGMML")
    } else if head.has(|line| line.starts_with("* #variable=")) {
        OPB
    } else if head.opens_with(&["qplib_"]) {
        QPLIB
    } else if head.has_line(&["rows"]) && (head.has_line(&["columns"]) || head.opens_with(&["name", "objsense"])) {
        MPS
    } else if head.has(|line| declares(line) && line.ends_with(';') && line.matches(';').count() == 1) {
        model("a model in a language such as AMPL, GAMS, ZIMPL or MiniZinc")
    } else if head.is_lp(text) {
        LP
    } else if head.has(|line| keyed(line, "dimension"))
        && head.has(|line| keyed(line, "type") || line.ends_with("_section"))
    {
        TSPLIB
    } else if head.is_dot() {
        DOT
    } else if head.code().take(TITLE_LINES).any(|line| line.starts_with("*vertices") || line.starts_with("*network")) {
        PAJEK
    } else if head.opens_with(&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"]) {
        GRAPH6
    } else if head.opens_with(&["33d32945", "section graph", "section comment"]) {
        graph("SteinLib's STP")
    } else if head.opens_with(&["leda.graph"]) {
        graph("a LEDA graph")
    } else if head.opens_with(&["dl"]) && head.has(|line| line.starts_with("data:")) {
        graph("UCINET's DL")
    } else if head.opens_with(&["nodedef>"]) {
        graph("GDF")
    } else if head.opens_with(&["(tlp"]) {
        graph("Tulip's TLP")
    } else if head.0.first().is_some_and(|line| line.starts_with('#'))
        && head.0.get(1).is_some_and(|line| line.starts_with("# gmt "))
    {
        ADJACENCY
    } else if head.has(|line| line == ".end" || line.starts_with(".tran ") || line.starts_with(".subckt ")) {
        Kind {
            name: "a SPICE deck",
            remedy: "give a graph or a design file here; `simulate` and `verify --deck` take a deck",
        }
    } else if head.opens_with(&["time,v("]) || head.has(|line| line.starts_with("plotname:")) {
        Kind {
            name: "a waveform file",
            remedy: "give a graph or a design file here; `plot` and `verify --waves` take waveforms",
        }
    } else {
        return Ok(());
    };
    Err(kind.refusal())
}

/// Refuses a text that has no keywords and no known header, and is laid out as another kind.
pub(super) fn refuse_by_layout(text: &str, reader: &mut Reader<'_>) -> Result<()> {
    let start = &text.as_bytes()[..text.len().min(4096)];
    let controls = start.iter().filter(|byte| byte.is_ascii_control() && !b"\n\t\x0c\x1b".contains(byte)).count();
    if controls > 1 && controls * 50 > start.len() || text.starts_with("%PDF") {
        return Err(other("binary data").refusal());
    }
    let Some(first) = Lines::new(text).next() else { return Ok(()) };
    let opening = first.text.chars().take(80).collect::<String>().to_lowercase();
    let starts = |openings: &[&str]| openings.iter().any(|start| opening.starts_with(start));
    let lines = || Lines::new(text).take(2 * TITLE_LINES);
    let keyed = |word: &str| word.strip_suffix(':').is_some_and(|key| !key.is_empty());
    let kind = if starts(&["<!doctype", "<html", "<svg", "<head", "<body"]) {
        graph("a web page or other markup")
    } else if 2 * lines().filter(|line| line.words().nth(1) == Some("=")).count() > lines().count() {
        Kind { name: "settings or a program", remedy: "end the name of a design file in .toml" }
    } else if starts(&["{", "[", "("]) {
        JSON
    } else if starts(&["version https://git-lfs"]) {
        graph("a Git LFS pointer")
    } else if lines().all(|line| line.words().next().is_some_and(keyed)) || opening == "---" {
        graph("adjacency lists or YAML")
    } else if is_tgf(text) {
        TGF
    } else {
        // A name such as `.edges` settles what the layout leaves open.
        let is_settled = reader.extension.is_some_and(|format| !matches!(format, Format::Csv | Format::Tsv));
        match lgl(text).map(|likeness| (LGL, likeness)).or_else(|| Some((HMETIS, hmetis(text)?))) {
            Some((kind, Likeness::Clear)) => kind,
            Some((kind, Likeness::Possible)) if !is_settled && reader.path.and_then(Kind::from_extension).is_none() => {
                reader.warn(format!(
                    "the lines were read as edges, but could also be {}, which hopamp does not read; --format \
                     edgelist says that they are edges",
                    kind.name
                ));
                return Ok(());
            }
            Some((_, Likeness::Possible)) | None => return Ok(()),
        }
    };
    Err(kind.refusal().at_line(first.number))
}

enum Likeness {
    Clear,
    /// The file is a sound edge list too.
    Possible,
}

fn rows(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..)
        .zip(text.lines())
        .map(|(number, text)| Line { number, text: text.trim() })
        .filter(|line| !line.text.is_empty())
}

/// Lines `ID [LABEL]`, a lone `#`, and edges between those ids.
fn is_tgf(text: &str) -> bool {
    let (mut lines, mut ids) = (rows(text), FxHashSet::default());
    let nodes_are_sound = lines.by_ref().take_while(|line| line.text != "#").all(|line| {
        let ([id, label], _) = line.split();
        whole(id).is_some() && !is_number(label) && ids.insert(id)
    });
    let mut edges = lines.peekable();
    nodes_are_sound && edges.peek().is_some() && edges.all(|line| line.split::<2>().0.iter().all(|id| ids.contains(id)))
}

/// A line `# VERTEX` stands above that vertex's neighbours, each as `NAME [WEIGHT]`.
fn lgl(text: &str) -> Option<Likeness> {
    let (mut vertices, mut neighbours, mut current) = (FxHashSet::default(), FxHashSet::default(), None);
    let mut listed = FxHashSet::default();
    let (mut lone, mut fractions, mut loops, mut count) = (0, 0, 0, 0);
    for line in rows(text).take(HEAD_LINES) {
        match line.split() {
            (["#", vertex], 2) => {
                vertices.insert(vertex);
                current = Some(vertex);
                listed.clear();
            }
            ([name, weight], width @ 1..=2) if width == 1 || is_number(weight) => {
                loops += usize::from(current? == name);
                lone += usize::from(width == 1);
                fractions += usize::from(width == 2 && whole(weight).is_none());
                count += 1;
                neighbours.insert(name);
                // An edge list repeats its first ends, but no vertex has a neighbour twice.
                listed.insert(name).then_some(())?;
            }
            _ => return None,
        }
    }
    // Edges may be grouped under comments that name their first end, or parted by marks other than blanks.
    if 2 * loops >= count || neighbours.iter().any(|name| name.contains([',', ';', '|'])) {
        return None;
    }
    let numbers = |names: &FxHashSet<&str>| names.iter().all(|name| is_number(name));
    let are_alike = numbers(&vertices) == numbers(&neighbours);
    let are_linked = vertices.len() > 1 && (are_alike || !vertices.is_disjoint(&neighbours));
    let is_clear = lone == count || are_linked || are_alike && fractions > 0;
    if is_clear { Some(Likeness::Clear) } else { are_alike.then_some(Likeness::Possible) }
}

/// `NETS VERTICES [FMT]`, then each net's vertices. FMT 1 puts a weight first, and 10 adds a line for each vertex.
fn hmetis(text: &str) -> Option<Likeness> {
    let mut lines = Lines::new(text);
    let ([nets, vertices, flags], header_width @ 2..=3) = lines.next()?.split() else { return None };
    let (nets, vertices): (u64, u64) = (nets.parse().ok()?, vertices.parse().ok()?);
    let (net_weights, vertex_weights) = match flags {
        "" | "0" => (false, false),
        "1" => (true, false),
        "10" => (false, true),
        "11" => (true, true),
        _ => return None,
    };
    let (mut pins, mut largest, mut widest, mut uniform) = (Vec::new(), 0, 0, true);
    for _ in 0..nets {
        let line = lines.next()?;
        pins.clear();
        for word in line.words().skip(net_weights.into()) {
            pins.push(word.parse().ok().filter(|pin| (1..=vertices).contains(pin))?);
        }
        pins.sort_unstable();
        if pins.windows(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        let width = pins.len() + usize::from(net_weights);
        (largest, widest, uniform) = (largest.max(*pins.last()?), widest.max(width), uniform && width == header_width);
    }
    let rest = lines.try_fold(0, |count, line| whole(line.text).map(|_| count + 1))?;
    let fits_rudy = header_width == 2 && nets == vertices && widest <= 3;
    // Damaged METIS names no vertex beyond its first number, and mostly has more edges than vertices.
    let fits_metis = !vertex_weights && (largest <= nets && nets < vertices || widest < 2) || metis::fits(text);
    if nets == 0 || rest != if vertex_weights { vertices } else { 0 } || fits_rudy || fits_metis {
        None
    } else if uniform && !vertex_weights {
        (nets > 4 && largest == vertices).then_some(Likeness::Possible)
    } else {
        Some(Likeness::Clear)
    }
}
