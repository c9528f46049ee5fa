//! One graph in every text format, saved in every way.

use std::io::Write;
use std::path::Path;

use super::*;
use crate::base::{Choice, Limits};

pub(super) fn fixtures() -> impl Iterator<Item = (Format, String)> {
    Format::ALL.iter().filter(|&&format| format != Format::DimacsBinary).map(|&format| {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/graphs/paw.{format}"));
        (format, std::fs::read_to_string(path).unwrap())
    })
}

#[test]
fn the_way_of_saving_changes_nothing() {
    let paw = Graph::from_edges(4, [(0, 1, 2.0), (0, 2, -1.5), (1, 2, 1.0), (2, 3, 7.0)]).unwrap();
    for (format, text) in fixtures() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let forms = [
            text.clone().into_bytes(),
            format!("\u{feff}{text}").into_bytes(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \n\n").into_bytes(),
            text.trim_end().into(),
            text.to_uppercase().into_bytes(),
            format!("\n{text}\x1a").into_bytes(),
            format!("```text\n{text}```\n").into_bytes(),
            format!("The paw, drawn by hand\n\n{text}").into_bytes(),
        ];
        for (index, bytes) in forms.iter().enumerate() {
            // JSON and the line that names a format have no title above them, and no upper case.
            if matches!(format, Format::DimodJson | Format::Biqmac) && [8, 11].contains(&index) {
                continue;
            }
            let file = parse(bytes).unwrap_or_else(|error| panic!("{format}, form {index}: {error}"));
            assert_eq!((file.format, file.graph.edge_list()), (format, paw.edge_list()), "form {index}");
            assert!(file.warnings.iter().all(|warning| warning.contains("title")), "{format}: {:?}", file.warnings);
        }
    }
}

#[test]
fn a_file_with_counts_or_brackets_is_refused_wherever_it_is_cut() {
    for (format, text) in fixtures() {
        if matches!(format, Format::Edgelist | Format::Csv | Format::Tsv | Format::DimodCoo) {
            continue;
        }
        // The first two lines alone can be a sound edge list, and a shorter last number is a number.
        let start = text.match_indices('\n').nth(2).unwrap().0;
        for end in start..=text.trim_end().rfind([' ', ',', '\n']).unwrap() {
            let cut = &text[..end];
            let questioned = |file: GraphFile| file.warnings.iter().any(|warning| warning.contains("cut in half"));
            assert!(parse(cut).map_or(true, questioned), "{format}: {cut:?}");
        }
    }
}

#[test]
fn windows_1252_is_read_and_other_code_pages_are_questioned() {
    let file = parse(b"Zo\xe9,Jo\xe3o\n").unwrap();
    assert_eq!((show(&file.graph).as_str(), file.warnings.len()), ("Zoé João | Zoé-João", 0));
    assert!(parse(encoding_rs::GBK.encode("北京,上海\n").0).unwrap().warnings[0].contains("save it as UTF-8"));
}

#[test]
fn the_extension_only_breaks_ties() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str, text: &str| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(text.as_bytes()).unwrap();
        std::fs::write(folder.path().join(name), packer.finish().unwrap()).unwrap();
        GraphFile::read(&folder.path().join(name), &ReadOptions::default())
            .map(|file| (file.format, file.warnings.len()))
    };
    let pentagon = "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n";
    assert_eq!(read("a.gz", pentagon).unwrap(), (Format::Metis, 1));
    assert_eq!(read("a.GRAPH.gz", pentagon).unwrap(), (Format::Metis, 0));
    assert_eq!(read("a.rudy", pentagon).unwrap(), (Format::Rudy, 1));
    assert_eq!(read("a.csv", "p edge 2 1\ne 1 2\n").unwrap(), (Format::Dimacs, 0));
    assert_eq!(read("a.csv", "0,1,0\n1,0,1\n0,1,0\n").unwrap(), (Format::Matrix, 1));
    assert_eq!(read("a.tsv", "0\t1\t0\n1\t0\t1\n0\t1\t0\n").unwrap(), (Format::Matrix, 1));
    assert_eq!(read("a.tsv", "1\t2\n2\t3\n").unwrap(), (Format::Tsv, 0));
    assert!(read("b.col", "p edge 2 1\ne 1 3\n").unwrap_err().to_string().contains("b.col, line 2"));
}

#[test]
fn every_format_keeps_to_the_limits() {
    let exact = Limits { vertices: 4, edges: 4, ..Limits::default() };
    let tighter = [
        ("vertices", Limits { vertices: 3, ..exact }),
        ("edges", Limits { edges: 3, ..exact }),
        ("memory", Limits { memory: 100, ..exact }),
        ("unpacked", Limits { unpacked: 10, ..exact }),
    ];
    for (format, text) in fixtures() {
        let read = |limits| GraphFile::parse(text.as_bytes(), &ReadOptions { limits, ..ReadOptions::default() });
        assert_eq!(read(exact).unwrap().graph.edge_count(), 4);
        for (name, limits) in tighter {
            assert!(read(limits).unwrap_err().to_string().contains(&format!("--limit {name}=")), "{format}, {name}");
        }
    }
}
