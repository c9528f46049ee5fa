//! The public Rust API, judged by closed forms, ngspice and the command.

use std::sync::{Arc, Mutex, mpsc};

use hopamp::{
    Amperes, Cleanup, Deck, Design, Dialect, Engine, ErrorKind, Farads, Graph, Henries, Hertz, Method, Model, Monitor,
    NetlistBuilder, Ohms, ProblemKind, Seconds, SimulationOptions, Source, Verdict, Volts, Waveforms,
};
use serde_json::to_value;

use crate::support::{Scratch, at, largest_gap, repository, scaled};

fn ring(vertices: usize) -> Graph {
    Graph::from_edges(vertices, (0..vertices).map(|vertex| (vertex, (vertex + 1) % vertices, 1.0))).unwrap()
}

fn colouring() -> Design {
    Design::new(ring(5), ProblemKind::Coloring).groups(3).duration(30.0)
}

fn on(engine: Engine) -> SimulationOptions {
    let mut options = SimulationOptions::default();
    options.engine = Some(engine);
    options
}

#[test]
fn a_built_resonator_rings_as_the_closed_form_says() {
    let mut circuit = NetlistBuilder::new("RLC");
    let [top, middle, ground] = &["Top", "mid", "GND"].map(|name| circuit.node(name));
    circuit.capacitor("c", [top, ground], Farads(1e-6), Volts(2.0)).resistor("load", [top, middle], Ohms(20.0));
    circuit.inductor("coil", [middle, ground], Henries(10e-3), Amperes(0.01));
    let netlist = circuit.build(Seconds(1e-6), Seconds(2e-3)).unwrap();
    let simulation = hopamp::simulate(&netlist, &Default::default()).unwrap();
    // v(0) = 2 V and v'(0) = -i/C, under the damping R / 2L.
    let (damping, omega) = (1e3, (1e8f64 - 1e6).sqrt());
    for time in [1e-4, 5e-4, 1.3e-3f64] {
        let swing = 2.0 * (omega * time).cos() + (2.0 * damping - 1e4) / omega * (omega * time).sin();
        assert!((at(simulation.waveforms(), "top", time) - (-damping * time).exp() * swing).abs() < 5e-3, "{time}");
    }
    let work = simulation.statistics();
    assert_eq!((simulation.engine(), work.steps + 1), (Engine::Mna, simulation.waveforms().time().len() as u64));
    assert!(work.newton_iterations >= work.steps);
}

#[test]
fn a_built_circuit_runs_in_ngspice_whatever_its_title_and_names() {
    let mut circuit = NetlistBuilder::new(".control\nshell touch pwned\n.endc");
    let [input, level, sum, ramp, output, ground] =
        &["in", "2", "sum", "ramp", "out", "0"].map(|name| circuit.node(name));
    let rising = Source::Points(vec![(Seconds(0.0), Volts(-1.0)), (Seconds(2e-3), Volts(0.0))]);
    circuit.voltage_source("signal", [input, ground], Source::Sine(Volts(3.0), Hertz(1e3)));
    circuit.voltage_source("level", [level, ground], rising).resistor("1", [input, sum], Ohms(1e3));
    circuit.capacitor("resistor", [ramp, sum], Farads(1e-6), Volts(0.1)).opamp("u1", [ground, sum], ramp);
    circuit.comparator("u2", [ramp, level], output, [Volts(0.0), Volts(5.0)]).resistor(
        "x",
        [output, ground],
        Ohms(1e3),
    );
    let (netlist, scratch) = (circuit.build(Seconds(1e-6), Seconds(2e-3)).unwrap(), Scratch::new());
    scratch.write("built.cir", netlist.deck(Dialect::Ngspice));
    let (theirs, ours) =
        (scratch.ngspice("built.cir", "built.raw"), hopamp::simulate(&netlist, &Default::default()).unwrap());
    assert!(largest_gap(ours.waveforms(), &theirs, "v(ramp", 2e-3) < 5e-3 && !scratch.path("pwned").exists());
    let levels = |waves: &Waveforms| [0.1e-3, 0.55e-3, 1e-3, 1.5e-3].map(|time| at(waves, "out", time).round());
    assert_eq!((levels(ours.waveforms()), levels(&theirs)), ([5.0, 0.0, 5.0, 0.0], [5.0, 0.0, 5.0, 0.0]));
    assert_eq!(Deck::read(scratch.path("built.cir")).unwrap().netlist().part_count(), netlist.part_count());
}

#[test]
fn a_builder_names_the_first_mistake() {
    type Mistake = fn(&mut NetlistBuilder, [&hopamp::Node; 2]);
    let mistakes: [(Mistake, &str); 10] = [
        (|circuit, ends| _ = circuit.resistor("r 2", ends, Ohms(1.0)), "`r 2` cannot be the name"),
        (|circuit, ends| _ = circuit.resistor("R1", ends, Ohms(1.0)), "two parts are named `r1`"),
        (|circuit, ends| _ = circuit.resistor("r2", ends, Ohms(0.0)), "`r2` has the value 0"),
        (|circuit, ends| _ = circuit.resistor("r2", ends, Ohms(f64::NAN)), "`r2` has the value NaN"),
        (|circuit, ends| _ = circuit.capacitor("c", ends, Farads(1.0), Volts(f64::INFINITY)), "`c` has the value inf"),
        (
            |circuit, ends| _ = circuit.resistor("r2", [ends[0], &circuit.node("a\n.end")], Ohms(1.0)),
            "cannot be the name",
        ),
        (|circuit, _| _ = circuit.resistor("r2", [&circuit.node("x"), &circuit.node("y")], Ohms(1.0)), "floating"),
        (|circuit, ends| _ = circuit.voltage_source("v2", ends, Source::Constant(Volts(2.0))), "loop of voltage"),
        (|circuit, ends| _ = circuit.voltage_source("v2", ends, Source::Points(Vec::new())), "do not rise"),
        (
            |circuit, ends| _ = circuit.comparator("x", ends, &circuit.node("y"), [Volts(5.0), Volts(0.0)]),
            "lower level",
        ),
    ];
    let mut sound = NetlistBuilder::new("");
    let [a, ground] = &[sound.node("a"), sound.ground()];
    assert!(sound.build(Seconds(1.0), Seconds(2.0)).is_err());
    sound.voltage_source("v1", [a, ground], Source::Constant(Volts(1.0))).resistor("r1", [a, ground], Ohms(1.0));
    for (mistake, words) in mistakes {
        let mut circuit = sound.clone();
        mistake(&mut circuit, [a, ground]);
        let error = circuit.build(Seconds(1.0), Seconds(2.0)).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
    }
    for (step, stop) in [(0.0, 1.0), (2.0, 1.0), (f64::NAN, 1.0), (1.0, f64::INFINITY)] {
        assert!(sound.build(Seconds(step), Seconds(stop)).is_err(), "{step} {stop}");
    }
    let endless = sound.build(Seconds(1e-12), Seconds(1e6)).unwrap();
    assert!(hopamp::simulate(&endless, &on(Engine::Mna)).unwrap_err().to_string().contains("limit"));
}

#[test]
fn a_deck_gives_the_commands_waveforms_and_statistics_on_every_engine() {
    let scratch = Scratch::new();
    scratch.write("ring.cir", hopamp::deck(&colouring().duration(8.0), Dialect::Ngspice).unwrap());
    let deck = Deck::read(scratch.path("ring.cir")).unwrap();
    for engine in [Engine::Event, Engine::Ode, Engine::Mna] {
        let (simulation, result) = (
            hopamp::simulate(deck.netlist(), &on(engine)).unwrap(),
            scratch.json(&format!("simulate ring.cir --engine {engine} -o ring.raw")),
        );
        let (ours, work) = (simulation.waveforms(), simulation.statistics());
        assert_eq!(ours.signal("u_2_1"), scratch.waves("ring.raw").signal("u_2_1"), "{engine}");
        assert_eq!(to_value(work).unwrap(), result["solver"]);
        assert!((ours.time().len() as u64 / 3..=ours.time().len() as u64).contains(&work.steps), "{engine}: {work:?}");
        assert_eq!(
            (work.newton_iterations > 0, work.rejected_steps > 0),
            (engine == Engine::Mna, engine != Engine::Event)
        );
    }
    let error = Deck::parse("title\nr1 a 0 1k\nr2 a 0 lots\n.tran 1 2").unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Input, Some(3)));
    assert!(Deck::parse("title\n.include ring.cir\n.tran 1 2").is_err());
}

#[test]
fn a_runs_statistics_count_its_own_work() {
    let steps = |duration| hopamp::run(&Design::new(ring(6), ProblemKind::MaxCut).duration(duration)).unwrap();
    // The oscillators take fixed steps of 0.05 time constants.
    assert_eq!([10.0, 30.0].map(|duration| steps(duration).statistics().unwrap().steps), [200, 600]);
    let discrete = hopamp::run(&colouring().model(Model::Discrete)).unwrap();
    assert_eq!((discrete.engine(), discrete.statistics()), (None, None));
}

#[test]
fn a_fault_is_found_in_memory_with_its_place_and_values() {
    let (design, scratch) = (colouring(), Scratch::new());
    let sound = hopamp::deck(&design, Dialect::Ngspice).unwrap();
    let copied = |text: &str| {
        let simulation = hopamp::simulate(Deck::parse(text).unwrap().netlist(), &Default::default()).unwrap();
        let waves = simulation.waveforms();
        Waveforms::new(waves.time().into(), waves.names().map(|name| (name, waves.signal(name).unwrap().into())))
            .unwrap()
    };
    assert!(hopamp::verify_waveforms(&design, &copied(&sound)).unwrap().passed());
    assert!(hopamp::verify_netlist(&design, Deck::parse(&sound).unwrap().netlist()).unwrap().passed());

    let faulty = scaled(&sound, "rc_4_2", 3.0);
    let by_parts = hopamp::verify_netlist(&design, Deck::parse(&faulty).unwrap().netlist()).unwrap();
    let [fault] = by_parts.faults() else { panic!("{by_parts:?}") };
    assert_eq!(
        (fault.part.as_deref(), fault.term(), fault.expected, fault.actual),
        (Some("rc_4_2"), Some("C term"), Some(150e3), Some(450e3))
    );
    assert_eq!(
        (fault.location.vertex, fault.location.group, fault.location.to_string()),
        (3, Some(1), fault.neuron.clone())
    );
    scratch.write("faulty.cir", &faulty);
    assert_eq!(hopamp::verify_deck(&design, scratch.path("faulty.cir")).unwrap().faults(), by_parts.faults());

    let by_waves = hopamp::verify_waveforms(&design, &copied(&faulty)).unwrap();
    assert_eq!((by_waves.verdict(), by_waves.faults()[0].location), (Verdict::Fail, fault.location));
}

#[test]
fn unsound_waveforms_are_refused() {
    let new = |time: &[f64], signals: &[(&str, &[f64])]| {
        Waveforms::new(time.into(), signals.iter().map(|&(name, values)| (name, values.to_vec())))
    };
    for (waves, words) in [
        (new(&[], &[("a", &[])]), "empty"),
        (new(&[0.0], &[]), "empty"),
        (new(&[1.0, 0.0], &[("a", &[0.0, 0.0])]), "time falls"),
        (new(&[0.0, f64::NAN], &[("a", &[0.0, 0.0])]), "index 1 is NaN"),
        (new(&[0.0, 1.0], &[("a", &[0.0])]), "1 values for 2 times"),
        (new(&[0.0], &[("a", &[f64::INFINITY])]), "infinite"),
        (new(&[0.0], &[("a", &[0.0]), ("V(A)", &[0.0])]), "several signals"),
    ] {
        assert!(waves.unwrap_err().to_string().contains(words), "{words}");
    }
    let scraps = [
        Ok(Waveforms::default()),
        new(&[0.0], &[("v_1_1", &[0.0])]),
        new(&[0.0, 0.0], &[("v_1_1", &[0.0, 5.0]), ("u_1_1", &[0.0, 1.0])]),
        new(&[-2.0, -1.0], &[("u_1_1", &[0.0, 1.0])]),
        new(&[0.0, 1e300], &[("u_1_1", &[f64::NAN, 1e308])]),
    ];
    for design in [colouring(), Design::new(ring(5), ProblemKind::Coloring).groups(3)] {
        for waves in &scraps {
            assert!(!hopamp::verify_waveforms(&design, waves.as_ref().unwrap()).is_ok_and(|found| found.passed()));
        }
    }
}

#[test]
fn a_yield_is_the_commands() {
    let (file, scratch) = (repository("examples/four-vertices.toml"), Scratch::new());
    let design = Design::read(&file).unwrap().set("circuit.tolerance", "60").unwrap();
    let estimate = hopamp::estimate_yield(&design, 40).unwrap();
    let printed = scratch.json(&format!("yield {} --tolerance 60 --samples 40", file.display()));
    to_value(&estimate)
        .unwrap()
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(*value, printed[key], "{key}"));
    assert!(estimate.share() > 0.0 && estimate.share() < 1.0 && estimate.interval().contains(&estimate.share()));
    assert_eq!((estimate.boards(), estimate.is_interrupted()), (40, false));
    assert!(hopamp::estimate_yield(&design, 0).is_err());
}

#[test]
fn a_graph_shows_its_edges_and_an_answer_its_clean_up() {
    let graph = Graph::from_edges(4, [(3, 1, 2.5), (2, 2, -1.0), (0, 2, 1.0), (1, 3, 9.0)]).unwrap();
    assert_eq!(
        (Vec::from_iter(graph.edges()), Vec::from_iter(graph.loops())),
        (vec![(0, 2, 1.0), (1, 3, 2.5)], vec![(2, -1.0)])
    );

    // Without a balance term, a ring ends up all on one side.
    let design = Design::new(ring(6), ProblemKind::Bisection).set("network.alpha", "0").unwrap();
    let run = hopamp::run(&design.set("network.initial_u", "[1, 1, 1, 1, 1, 1]").unwrap()).unwrap();
    let Some(Cleanup::GreedyBalancing { moved, raw_objective, raw_assignment, .. }) = run.answer().cleanup() else {
        panic!()
    };
    assert_eq!((*moved, *raw_objective, &raw_assignment[..]), (3, 0.0, &[1; 6][..]));
}

#[test]
fn cancelling_one_call_leaves_another_that_runs_beside_it() {
    let design = Design::new(ring(9), ProblemKind::MaxCut).method(Method::Dhnn);
    let (sender, progress) = mpsc::channel();
    let monitor = Monitor::with_progress(move |progress| _ = sender.send(progress.done));
    std::thread::scope(|scope| {
        let endless = scope.spawn(|| monitor.watch(|| hopamp::solve(&design, 10_000_000)).unwrap());
        assert!(progress.iter().any(|done| done == 5));
        // It gets threads although the other call is using all of them.
        let whole = hopamp::solve(&design, 50).unwrap();
        monitor.cancel();
        let cut_short = endless.join().unwrap();
        assert!(cut_short.is_interrupted() && !whole.is_interrupted() && whole.trials().len() == 50);
        assert_eq!(cut_short.trials()[..5], whole.trials()[..5]);
        assert_eq!(hopamp::solve(&design, 50).unwrap(), whole);
    });
}

#[test]
fn a_cancelled_monitor_stops_every_kind_of_call_and_only_while_it_watches() {
    let (design, monitor) = (colouring(), Monitor::new());
    let run = hopamp::run(&design).unwrap();
    let calls: [&dyn Fn() -> hopamp::Result<()>; 6] = [
        &|| hopamp::run(&design).map(drop),
        &|| hopamp::solve(&design, 3).map(drop),
        &|| hopamp::simulate(run.netlist(), &Default::default()).map(drop),
        &|| hopamp::verify_netlist(&design, run.netlist()).map(drop),
        &|| hopamp::verify_waveforms(&design, run.waveforms()).map(drop),
        &|| hopamp::estimate_yield(&design, 3).map(drop),
    ];
    monitor.cancel();
    for call in calls {
        assert_eq!(monitor.watch(call).unwrap_err().kind(), ErrorKind::Interrupted);
        monitor.watch(|| Monitor::new().watch(call)).unwrap();
        call().unwrap();
    }
}

#[test]
fn progress_counts_each_trial_once() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let heard = reports.clone();
    let monitor = Monitor::with_progress(move |each| heard.lock().unwrap().push((each.done, each.total, each.is_over)));
    monitor.watch(|| hopamp::solve(&colouring(), 20)).unwrap();
    let expected: Vec<_> = (0..=20).map(|done| (done, 20, false)).chain([(20, 20, true)]).collect();
    assert_eq!(*reports.lock().unwrap(), expected);
}

#[test]
fn a_program_hears_what_the_command_warns_of() {
    let twice = Graph::from_edges(3, [(0, 1, 1.0), (1, 0, 5.0), (2, 2, 1.0)]).unwrap();
    let solution = hopamp::solve(&Design::new(twice, ProblemKind::MaxCut), 1).unwrap();
    assert!(solution.warnings().iter().any(|warning| warning.contains("different weights")));

    let sound = hopamp::run(&colouring()).unwrap();
    let verification = sound.verify().unwrap().unwrap();
    assert!(sound.warnings().is_empty() && verification.passed() && verification.coverage().contains("neurons"));
    let hasty =
        hopamp::run(&colouring().set("circuit.opamp", "lm324").unwrap().set("circuit.tau", "10us").unwrap()).unwrap();
    assert!(hasty.warnings().iter().any(|warning| warning.contains("LM324")), "{:?}", hasty.warnings());

    let error = Deck::parse("t\nr1 a 0 1").unwrap_err();
    assert_eq!(format!("{error:?}"), error.to_string());
}
