//! The formats whose header counts the vertices.

use super::*;

const PATH: &str = "1 2 3 | 1-2 2-3";

#[test]
fn dimacs() {
    assert_read(
        Format::Dimacs,
        &[
            ("c\nc a path\np edge 3 2\ne 1 2\nc between\ne 2 3", PATH, &[]),
            ("P COL\t3\t2\nE\t1\t2\n\n e 2 3 \n", PATH, &[]),
            ("My graph\n\np edge 3 2\ne 1 2\ne 2 3\n", PATH, &[]),
            ("p tw 3 2\n1 2\n2 3\n", PATH, &[]),
            ("p edge 3 0\n", "1 2 3 |", &[]),
            ("c it's 5\" wide, \"really\np edge 3 2\ne 1 2\ne 2 3\n", PATH, &[]),
            ("p edge 3 4\ne 1 2\ne 2 3\n", PATH, &["twice the 2 listed"]),
            ("p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH, &["both directions: 2"]),
            ("p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH, &["both directions: 2"]),
            ("p edge 3 1\ne 1 2\ne 2 3\n", PATH, &["announces 1 edge, but there are 2"]),
            ("p edge 3 2\nn 1 5\ne 1 2\ne 2 3\n", PATH, &["vertex weights"]),
            ("p edge 2 2\ne 1 2\ne 2 2\n", "1 2 | 1-2 2-2", &["self loops: 1"]),
            ("p sp 2 2\na 1 2 5\na 1 2 7\n", "1 2 | 1-2:5", &["repeated edges: 1", "the first weight counts"]),
        ],
    );
    assert_refused(&[
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 1: the file is cut short"),
        ("p edge 3 4\ne 1 2\ne 2 1\n", "cut short"),
        ("p edge 3 2\ne 1 2\ne 2", "line 3: expected two vertices"),
        ("p edge 3 2\ne 1 2\ne", "line 3"),
        ("p edge 3 2\ne 1 2 5\ne 2 3", "the last edge has no weight"),
        ("p edge 3 1\ne 0 1\n", "line 2: `0` is not one of the header's vertices, 1 to 3"),
        ("p edge 3 1\ne 1 4\n", "`4`"),
        ("p edge 3 1\ne 1 2 nan\n", "`nan` is not a finite"),
        ("p edge 3 1\ne 1 2\np edge 3 1\n", "line 3"),
        ("p edge -3 1\n", "whole numbers"),
        ("p edge 3\n", "p edge VERTICES EDGES"),
        ("p edge 0 0\n", "no vertices"),
        ("e 1 2\ne 2 3\n", "no `p` line"),
        ("c FILE: x.col\nc Translated from a book\n", "no `p` line"),
    ]);
}

#[test]
fn binary_dimacs() {
    let file = b"15\nc\np edge 10 3\n\n\x00\x80\0\0\0\0\0\0\x01\0\0\x80";
    assert_eq!(show(&parse(file).unwrap().graph), "1 2 3 4 5 6 7 8 9 10 | 1-2 8-9 9-10");
    for length in 5..file.len() {
        assert!(parse(&file[..length]).unwrap_err().message().contains("cut short"), "{length}");
    }
    assert!(parse([&file[..], b"\0"].concat()).unwrap_err().message().contains("there are 13"));
}

#[test]
fn rudy() {
    assert_read(
        Format::Rudy,
        &[
            ("# made by hand\n4 2 \n1 2 -1\n2\t3\t0.5 \n", "1 2 3 4 | 1-2:-1 2-3:0.5", &[]),
            ("My graph\n3 2\n1 2 1\n2 3 1\n", PATH, &[]),
            ("3 2\n1 2 1,5\n2 3 −2\n", "1 2 3 | 1-2:1.5 2-3:-2", &[]),
            ("3 1\n1 2 1\n2 3 1\n", PATH, &["announces 1"]),
            ("3 2\n1 2 4\n2 3\n", "1 2 3 | 1-2:4 2-3", &["without a weight"]),
            ("3 2\n1 2\n2 3\n", PATH, &["--format edgelist"]),
            ("3 0\n", "1 2 3 |", &["--format edgelist"]),
        ],
    );
    assert_refused(&[
        ("4 4\n1 2 1\n2 3 1\n", "announces 4 entries, but there are only 2"),
        ("4 3\n1 2 1\n2 3 1\n3 4", "the last edge has no weight"),
        ("4 3\n1 2 1\n2 3 1\n3", "line 4"),
        ("4 3\n1 2 1\n2", "cut short"),
        ("800 19176\n", "cut short"),
        ("9 20\n1 2\n2 3\n", "cut short"),
        ("3 2\n0 1 1\n1 2 1\n", "`0` is not one"),
        ("3 2\n1 2 1\n2 9 1\n", "line 3: `9`"),
        ("3 2\n1 2 1\n2 x 1\n", "line 3: `x`"),
        ("3 2\n1 2 1\n2 3 1e999\n", "not a finite"),
        ("3 2\n1 2 1\n2 3 1,200\n", "thousands"),
        ("3 2\n1 2 1e308\n2 3 1e308\n", "overflows"),
        ("0 0\n", "no vertices"),
    ]);
}

#[test]
fn metis() {
    assert_read(
        Format::Metis,
        &[
            ("% a path\n3 2\n2\n% the middle\n1\t3\n2", PATH, &[]),
            ("4 1\n\n3\n2\n\n\n", "1 2 3 4 | 2-3", &[]),
            ("3 2\n\n2\n\n1 3\n2\n", PATH, &[]),
            ("3 4\n2\n1 3\n2\n", PATH, &[]),
            ("3 0\n\n\n\n", "1 2 3 |", &[]),
            ("3 1\n2\n1\n", "1 2 3 | 1-2", &["read as isolated"]),
            ("3 2\n2\n3\n\n", PATH, &["from both ends"]),
            ("3 2 1\n2 5\n1 5 3 0.5\n2 0.5\n", "1 2 3 | 1-2:5 2-3:0.5", &[]),
            ("3 3 1\n3 1 2 1\n1 1 3 1\n1 1 2 1\n", "1 2 3 | 1-2 1-3 2-3", &[]),
            ("3 2 10\n3 2\n3 1 3\n1 2\n", PATH, &["vertex weights"]),
            ("3 2 010 2\n3 3 2\n1 1 1 3\n1 1 2\n", PATH, &["vertex weights"]),
            ("3 2 111\n9 9 2 1\n9 9 1 1 3 1\n9 9 2 1\n", PATH, &["vertex weights"]),
            ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "1 2 3 4 | 1-2 1-3 1-4 2-3 2-4 3-4", &[]),
            ("4 4\n2 4\n1 3\n2 4\n1 3\n", "1 2 3 4 | 1-2 1-4 2-3 3-4", &["--format rudy"]),
        ],
    );
    assert_refused(&[
        ("4 3\n2\n1 3\n", "4 vertices, but only 2"),
        ("4 4\n2 3 4\n1 3\n", "cut short"),
        ("6 6\n2 6\n1 3\n2 4\n", "cut short"),
        ("4 3 1\n2 5\n1 5 3 2\n", "cut short"),
        ("4 3 1\n2 5\n", "cut short"),
        ("3 2 1\n2 5\n1 5 3 2\n2", "a weight after each neighbour"),
        ("3 2\n2\n1 4\n2\n", "line 3: `4`"),
        ("3 2\n2\n1 3\n2\n1\n", "line 5: there are more lines"),
        ("3 3\n2\n1 3\n2\n", "announces 3"),
        ("4 2\n2 3 4\n1\n\n\n", "disagree"),
    ]);
}

#[test]
fn matrix_market() {
    assert_read(
        Format::Mtx,
        &[
            ("%%MatrixMarket\n% bare\n3 3 2\n1 2\n2 3\n", PATH, &[]),
            ("%%MATRIXMARKET MATRIX COORDINATE PATTERN SYMMETRIC\n\n3 3 2\n2 1\n3 2\n", PATH, &[]),
            ("% no banner\n3 3 2\n1 2\n2 3\n", PATH, &[]),
            (
                "%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 1\n2 3\n",
                PATH,
                &["one direction only: 1"],
            ),
            ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 .5\n2 1 5.0D-1\n", "1 2 | 1-2:0.5", &[]),
            ("%%MatrixMarket matrix array real general\n2 2\n0\n3\n3\n0\n", "1 2 | 1-2:3", &[]),
            ("%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n", PATH, &[]),
            ("%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n1\n", PATH, &[]),
        ],
    );
    assert_read(Format::Edgelist, &[("%%MatrixMarket matrix coordinate pattern\n%3 3 2\n2 1\n3 2\n", PATH, &[])]);
    assert_refused(&[
        ("%%MatrixMarket matrix coordinate real general\n", "cut short"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "cut short"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2\n", "a value"),
        ("%%MatrixMarket matrix coordinate real general\n3 4 1\n1 2 1\n", "3 rows and 4 columns"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n", "complex"),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n3\n3\n", "cut short"),
    ]);
}

#[test]
fn qubo_files_keep_their_objective() {
    assert_read(
        Format::Qbsolv,
        &[
            ("c x\np qubo 0 3 1 2\nc nodes\n0 0 -2\n0 1 3\n1 0 4\n", "0 1 2 | 0-1:7 0-0:-2", &[]),
            ("p qubo unconstrained 1 1 0\n0 0 2\n", "0 | 0-0:2", &[]),
        ],
    );
    let two = " 2\n 2 2\n 1 1 -5\n 1 2 3\n 3 1\n 2 3 -1\n";
    assert_read(Format::OrlibBqp, &[(two, "1 2 | 1-2:6 1-1:-5", &["--instance"])]);
    let instance = |number| ReadOptions { instance: Some(number), ..ReadOptions::default() };
    assert_read_with(&instance(2), Format::OrlibBqp, &[(two, "1 2 3 | 2-3:-2", &[])]);
    assert_read_with(&named(Format::OrlibBqp), Format::OrlibBqp, &[("2 1\n1 2 3\n", "1 2 | 1-2:6", &[])]);
    for (text, number) in [(two, 0), (two, 3), ("1 2\n", 2)] {
        assert!(GraphFile::parse(text.as_bytes(), &instance(number)).unwrap_err().message().contains("no instance"));
    }
    assert_refused(&[
        ("p qubo 0 3 1 2\n0 0 -2\n0 1 3\n", "cut short"),
        ("p qubo 0 2 0 1\n1 2 3\n", "0 to 1"),
        ("p qubo 0 2 0 1\n0 1\n", "a value"),
        ("2\n2 2\n1 1 -5\n1 2 3\n", "cut short"),
        ("1\n2 2\n1 1 -5\n", "cut short"),
    ]);
}

#[test]
fn a_quadratic_form_sums_its_entries() {
    let options = ReadOptions { quadratic: true, ..ReadOptions::default() };
    let check = |format, text, warnings| assert_read_with(&options, format, &[(text, "1 2 | 1-2:6 1-1:-5", warnings)]);
    check(Format::Edgelist, "1 1 -2\n1 2 4\n2 1 2\n1 1 -3\n", &[]);
    check(Format::Csv, "i,j,value\n1,1,-5\n1,2,6\n", &[]);
    check(Format::Matrix, "-5 3\n3 0\n", &[]);
    check(Format::Matrix, "-5,6\n0,0\n", &[]);
    check(Format::Mtx, "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 -5\n2 1 3\n", &[]);
    check(Format::Mtx, "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 -5\n2 1 2\n1 2 4\n", &[]);
    check(Format::OrlibBqp, "1\n2 2\n1 1 -5\n1 2 3\n", &[]);
    assert_read_with(&options, Format::Matrix, &[("1 2\n2 3\n", "1 2 | 1-2:4 1-1 2-2:3", &["--format edgelist"])]);
}

#[test]
fn huge_claims_are_refused_from_the_header() {
    let claim = "claims 4000000000 vertices";
    assert_refused(&[
        ("p edge 4000000000 1\ne 1 2\n", claim),
        ("p qubo 0 4000000000 0 0\n", claim),
        ("4000000000 1\n1 2 1\n", claim),
        ("4000000000 1\n1 2\n", claim),
        ("4000000000 1\n2\n1\n", claim),
        ("4000000000 5\n", claim),
        ("4000000000 1 011\n", claim),
        ("1\n4000000000 1\n1 2 1\n", claim),
        ("%%MatrixMarket\n4000000000 4000000000 1\n1 2\n", claim),
        ("20\np edge 4000000000 1\n", claim),
        ("p edge 99999999999999999999999 1\n", "vertices"),
        ("p edge 5 4000000000\n", "claims 4000000000 edges"),
        ("%%MatrixMarket matrix array real general\n40000000 40000000\n1\n", "cut short"),
        ("4000000000\n2 1\n1 2 1\n", "cut short"),
    ]);
}
