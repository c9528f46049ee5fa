//! Files that the simulators and oscilloscopes wrote, judged by the physics of their circuits.

use std::f64::consts::TAU;

use super::*;

fn folder() -> PathBuf {
    Path::new(&std::env::var("HOPAMP_SHARED").unwrap_or("../shared".into())).join("waveforms")
}

fn runs(name: &str) -> Vec<Waveforms> {
    WaveFile::read(&folder().join(name), &Limits::default()).unwrap().runs
}

#[track_caller]
fn assert_follows(run: &Waveforms, name: &str, tolerance: f64, expected: impl Fn(f64) -> f64) {
    for (&time, value) in run.time.iter().zip(run.signal(name).unwrap()) {
        assert!((value - expected(time)).abs() <= tolerance, "{name} is {value} at {time} s, not {}", expected(time));
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_waveforms_read_or_are_refused_for_their_reason() {
    let index = std::fs::read_to_string(folder().join("index.tsv")).unwrap();
    assert!(index.lines().count() > 17);
    for row in index.lines().skip(1) {
        let [name, writer, ..] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        match (name, WaveFile::read(&folder().join(name), &Limits::default())) {
            ("ngspice_op_multi.bin.raw", file) => assert!(file.unwrap_err().message().contains("`Operating Point`")),
            ("ngspice39_aborted_zero_points.bin.raw", file) => {
                assert!(file.unwrap_err().message().contains("ends early"))
            }
            (_, file) => {
                let file = file.unwrap();
                let maker = writer.split(' ').next().unwrap().replace("ngspice", "SPICE");
                assert!(file.writer.starts_with(&maker) && file.warnings.is_empty(), "{name}: {}", file.writer);
            }
        }
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_rc_steps_follow_the_closed_form() {
    for (name, points, stop, source) in [
        ("ltspice_tran.bin.raw", 21, 5e-3, "i(vin)"),
        ("ltspice_tran.fast.raw", 21, 5e-3, "i(vin)"),
        ("ltspice_tran.ascii.raw", 1049, 5e-3, "i(vin)"),
        ("xyce_tran.bin.raw", 63, 5e-3, "i(vin)"),
        ("xyce_tran.ascii.raw", 63, 5e-3, "i(vin)"),
        ("qspice_tran.bin.qraw", 1034, 5e-3, "vin#branch"),
        ("ngspice39_multi_tran.bin.raw", 61, 1e-3, "i(v1)"),
        ("ngspice39_multi_tran.ascii.raw", 61, 1e-3, "i(v1)"),
    ] {
        let [run] = &runs(name)[..] else { panic!("{name}") };
        assert_eq!((run.time.len(), run.time.last()), (points, Some(&stop)), "{name}");
        assert_follows(run, "out", 3e-3, |time| 1.0 - (-time / 1e-3).exp());
        let volts = |node, time| sample(&run.time, run.signal(node).unwrap(), time);
        assert_follows(run, source, 1e-9, |time| (volts("out", time) - volts("in", time)) / 1e3);
    }
    let steps = runs("ltspice_tran_stepped.raw");
    assert_eq!(steps.len(), 4);
    for (run, (volts, tau)) in steps.iter().zip([(1.0, 1e-3), (10.0, 1e-3), (1.0, 1e-2), (10.0, 1e-2)]) {
        assert_follows(run, "out", 3e-3 * volts, |time| volts * (1.0 - (-time / tau).exp()));
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_ltspice_sines_obey_their_circuits() {
    // 10 V at 10 kHz into 100 Ω and 1 µF, from rest.
    let (rc, omega, tau) = (&runs("ltspice_rc.raw")[0], TAU * 1e4, 1e-4);
    assert_follows(rc, "source", 0.02, |time| 10.0 * (omega * time).sin());
    assert_follows(rc, "cap", 0.02, |time| {
        let x = omega * tau;
        10.0 / (1.0 + x * x) * ((omega * time).sin() - x * (omega * time).cos() + x * (-time / tau).exp())
    });
    let rl = &runs("ltspice_rl_tran64b.raw")[0];
    assert_eq!((rl.time.len(), rl.time.last()), (3377, Some(&1.0)));
    assert_follows(rl, "v(r1)", 1e-9, |time| 2.0 * sample(&rl.time, rl.signal("i(l1)").unwrap(), time));
}

#[test]
#[ignore = "needs the public files"]
fn public_xyce_steps_divide_their_input() {
    let steps = runs("xyce_tran_stepped.prn");
    assert_eq!(steps.iter().map(|run| run.time.len()).collect::<Vec<_>>(), [21, 21]);
    for (run, ratio) in steps.iter().zip([0.5, 2.0 / 3.0]) {
        assert_follows(run, "2", 1e-8, |time| ratio * (time / 0.45).min((1.0 - time) / 0.55));
    }
}

/// Nothing in this file tells that it was meant to be twice as long. Only its reader can know.
#[test]
#[ignore = "needs the public files"]
fn public_aborted_run_with_a_true_header_reads_to_where_it_stopped() {
    let run = &runs("ngspice39_aborted_tran.bin.raw")[0];
    assert!((run.time[90] - 5e-4).abs() < 1e-12);
    assert_follows(run, "a", 1e-9, |time| time / 1e-3);
}

#[test]
#[ignore = "needs the public files"]
fn public_scope_captures_have_their_time_base() {
    for (name, points, start, step, channel, volts) in [
        ("rigol_DS1054Z-A.csv", 1200, -3e-7, 5e-10, "ch2", [0.96, 1.12]),
        ("rigol_DS1102E-B.csv", 600, -6e-6, 2e-8, "ch1", [4.4, -1.36]),
    ] {
        let run = &runs(name)[0];
        let values = run.signal(channel).unwrap();
        assert_eq!((values.len(), [values[0], values[points - 1]]), (points, volts));
        assert!((0..).zip(&run.time).all(|(point, time)| (time - start - f64::from(point) * step).abs() < 1e-12));
    }
}
