//! What the targets in `fuzz/` call. Any bytes must give a value or an error, and what is written must read again.

use crate::base::quantity::{self, Quantity};
use crate::base::{Choice, Number, Percent, VoltsPerMicrosecond};
use crate::design::settings::Settings;
use crate::spice::{self, DeckOptions};
use crate::study::ResolvedDesign;
use crate::waveform::WaveFile;
use crate::{Amperes, Design, Dialect, Farads, Format, GraphFile, Hertz, Limits, Ohms, ReadOptions, Seconds, Volts};

/// Small, so that a slow or large run is a fault.
const LIMITS: Limits = Limits {
    vertices: 300,
    edges: 5_000,
    parts: 5_000,
    nesting: 16,
    unpacked: 1 << 20,
    samples: 100_000,
    memory: 64 << 20,
};

/// Reads a graph file by detection, and as each format. The length's parity decides whether it is a QUBO.
pub fn graph(bytes: &[u8]) {
    for format in Format::ALL.iter().copied().map(Some).chain([None]) {
        let options = ReadOptions { format, instance: None, limits: LIMITS, quadratic: bytes.len() % 2 == 1 };
        if let Ok(GraphFile { graph, .. }) = GraphFile::parse(bytes, &options) {
            let vertices = graph.vertex_count();
            assert!(vertices as u64 <= LIMITS.vertices);
            assert!(
                graph
                    .edge_list()
                    .iter()
                    .all(|edge| edge.weight.is_finite() && (edge.a.max(edge.b) as usize) < vertices)
            );
        }
    }
}

/// Reads a deck, writes it in each dialect, and reads that.
pub fn deck(bytes: &[u8]) {
    let Ok(deck) = spice::parse(bytes, None, &LIMITS) else { return };
    for &dialect in Dialect::ALL {
        let text = spice::write(&deck.netlist, &DeckOptions { dialect, vendor: None });
        if let Err(error) = spice::parse(text.as_bytes(), None, &Limits::default()) {
            panic!("the written deck does not read: {error}\n{text}");
        }
    }
}

/// Reads a waveform file.
pub fn waves(bytes: &[u8]) {
    let Ok(file) = WaveFile::parse(bytes, &LIMITS) else { return };
    assert!(!file.runs.is_empty());
    for run in &file.runs {
        assert!(!run.time().is_empty() && run.time().is_sorted() && run.time().iter().all(|time| time.is_finite()));
    }
}

/// Reads a design file, writes it, reads that, and builds its network.
pub fn design(bytes: &[u8]) {
    let read = |bytes: &[u8]| {
        Design::parse(bytes, None, ReadOptions::default(), |settings: &mut Settings| {
            settings.limits = LIMITS;
            // Without a number of groups there would be a search.
            settings.groups = settings.groups.or(settings.problem.has_groups().then_some(2));
            Ok(())
        })
    };
    let Ok(design) = read(bytes) else { return };
    if let Ok(text) = design.to_toml() {
        let again =
            read(text.as_bytes()).unwrap_or_else(|error| panic!("the written design does not read: {error}\n{text}"));
        assert_eq!(again.to_toml().ok(), Some(text));
    }
    let _ = ResolvedDesign::new(&design);
}

/// Reads a value in each unit.
pub fn value(text: &str) {
    fn check<T: Quantity>(text: &str, number: fn(T) -> f64) {
        assert!(quantity::parse(text).map(number).ok().is_none_or(f64::is_finite));
    }
    check(text, |Ohms(number)| number);
    check(text, |Farads(number)| number);
    check(text, |Volts(number)| number);
    check(text, |Seconds(number)| number);
    check(text, |Amperes(number)| number);
    check(text, |Hertz(number)| number);
    check(text, |Percent(number)| number);
    check(text, |Number(number)| number);
    check(text, |VoltsPerMicrosecond(number)| number);
}
