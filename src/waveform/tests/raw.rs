use super::*;

pub(super) const POINTS: [[f64; 3]; 3] = [[TIME[0], IN[0], OUT[0]], [TIME[1], IN[1], OUT[1]], [TIME[2], IN[2], OUT[2]]];

/// How one simulator writes a binary file.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    writer: &'static str,
    flags: &'static str,
    extra: &'static str,
    names: [&'static str; 2],
}

const NGSPICE: Binary = Binary { writer: "SPICE raw", flags: "real", extra: "", names: ["v(in)", "v(out)"] };
const LTSPICE: Binary =
    Binary { writer: "LTspice raw", flags: "real forward", extra: "Command: LTspice\n", names: ["V(in)", "V(out)"] };
const QSPICE: Binary = Binary {
    writer: "QSPICE raw",
    extra: "Abscissa: 0 2e-3\nCommand: QSPICE64\n.param temp=27\n.alias I(R1) (1mho*V(in,out))\n",
    ..NGSPICE
};
pub(super) const LAYOUTS: [Binary; 6] = [
    NGSPICE,
    LTSPICE,
    QSPICE,
    Binary { flags: "real forward fastaccess", ..LTSPICE },
    Binary { flags: "real double forward", ..LTSPICE },
    Binary { writer: "Xyce raw", names: ["IN", "OUT"], ..NGSPICE },
];

impl Binary {
    pub(super) fn bytes(self, points: &[[f64; 3]]) -> Vec<u8> {
        let Self { flags, extra, names: [first, second], .. } = self;
        let header = format!(
            "Title: test\nDate: none\nPlotname: Transient Analysis\nFlags: {flags}\nNo. Variables: 3\nNo. Points: {}\n\
             {extra}Variables:\n\t0\ttime\ttime\n\t1\t{first}\tvoltage\n\t2\t{second}\tvoltage\nBinary:\n",
            points.len()
        );
        let ltspice = self.writer == LTSPICE.writer;
        let mut bytes = if ltspice { utf16(&header) } else { header.into_bytes() };
        let mut cells: Vec<(usize, usize)> =
            (0..points.len()).flat_map(|point| [0, 1, 2].map(|v| (point, v))).collect();
        if flags.contains("fastaccess") {
            cells.sort_by_key(|&(point, variable)| (variable, point));
        }
        for (point, variable) in cells {
            let value = points[point][variable];
            match variable {
                0 if ltspice && point % 2 == 1 => bytes.extend((-value).to_le_bytes()),
                1.. if ltspice && !flags.contains("double") => bytes.extend((value as f32).to_le_bytes()),
                _ => bytes.extend(value.to_le_bytes()),
            }
        }
        bytes
    }
}

#[test]
fn each_binary_layout_reads() {
    for layout in LAYOUTS {
        assert_eq!(read_usual(layout.bytes(&POINTS)).writer, layout.writer);
    }
}

#[test]
fn a_file_cut_anywhere_is_an_error() {
    let text = fixture("ascii.raw").trim_end().as_bytes().to_vec();
    for bytes in LAYOUTS.map(|layout| layout.bytes(&POINTS)).into_iter().chain([text]) {
        for length in 0..bytes.len() {
            let message = refusal(&bytes[..length]);
            let explained = message.contains("ends early") || message.contains("no transient");
            assert!(explained || length < 40, "{length}: {message}");
        }
    }
}

#[test]
fn a_header_that_disagrees_with_its_body_is_an_error() {
    let body: Vec<u8> = POINTS.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
    assert!(refusal([NGSPICE.bytes(&[]), body.clone()].concat()).contains("ends early"));
    assert!(refusal([NGSPICE.bytes(&POINTS), body].concat()).contains("72 bytes follow"));
    assert!(refusal(QSPICE.bytes(&POINTS[..2])).contains("stops at 1e-3 s of 2e-3 s"));
    assert!(
        refusal(fixture("ascii.raw").replace("Variables: 3", "Variables: 4"))
            .contains("counts 4 variables and lists 3")
    );
}

#[test]
fn a_vast_claim_is_refused_before_memory_is_taken() {
    let claim = |points: &str| refusal(fixture("ascii.raw").replace("Points: 3", &format!("Points: {points}")));
    assert!(claim("4000000000").contains("--limit samples"));
    assert!(claim("18446744073709551615").contains("--limit samples"));
    assert!(claim("100000000").contains("holds 3 of 100000000 points"));
}

#[test]
fn steps_and_plots_become_runs_in_order() {
    let later = [[0.0, 2.0, 3.0], [5e-4, 4.0, 5.0]];
    let stepped = Binary { flags: "real forward stepped", ..LTSPICE }.bytes(&[&POINTS[..], &later, &POINTS].concat());
    let plots = [NGSPICE.bytes(&POINTS), NGSPICE.bytes(&later), NGSPICE.bytes(&POINTS)].concat();
    for bytes in [stepped, plots] {
        let runs = read_usual(bytes).runs;
        assert_eq!((runs.len(), runs[1].time(), runs[1].signal("out")), (3, &[0.0, 5e-4][..], Some(&[3.0, 5.0][..])));
    }
    assert!(
        refusal(NGSPICE.bytes(&[&POINTS[..], &later].concat())).contains("time falls from 2e-3 s to 0e0 s at point 3")
    );
}

#[test]
fn ltspice_counts_time_from_its_offset() {
    let late = Binary { extra: "Offset: 5.0e-001\nCommand: LTspice\n", ..LTSPICE };
    assert_eq!(parse(late.bytes(&POINTS)).unwrap().runs[0].time(), [0.5, 0.501, 0.502]);
}

#[test]
fn a_value_that_is_not_finite_is_refused_with_its_place() {
    assert!(refusal(NGSPICE.bytes(&[POINTS[0], [1.0, 2.0, f64::NAN]])).contains("`v(out)` is NaN at point 1"));
    assert_eq!(parse(fixture("ascii.raw").replace("6.25e-01", "inf")).unwrap_err().line(), Some(29));
}

#[test]
fn another_analysis_is_named() {
    let text = fixture("ascii.raw");
    assert!(refusal(&text[..text.rfind("Title").unwrap()]).contains("no transient analysis, only `AC Analysis`"));
}
