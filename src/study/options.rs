//! Chooses a design's method, and refuses options that do not fit it or the machine.

use crate::base::{Error, Limit, Number, Result};
use crate::blocks::{Bits, Timing};
use crate::compile;
use crate::design::Design;
use crate::network::{Method, Model};
use crate::problem::ProblemKind;

/// In time constants.
const LONGEST_DURATION: f64 = 1e9;

pub(super) fn choose_method(design: &Design) -> Result<(Method, Timing)> {
    let settings = &design.settings;
    let methods = Method::solving(settings.problem);
    let has_timing =
        |method: &Method| settings.timing.is_none_or(|timing| method.definition().timings.contains(&timing));
    let method = settings.method.or_else(|| methods.iter().copied().find(has_timing)).unwrap_or(methods[0]);
    if !methods.contains(&method) {
        let names: Vec<String> = methods.iter().map(Method::to_string).collect();
        return Err(Error::setting("method", format!("{method} does not solve {}", settings.problem))
            .remedy(format!("use {}, or another --problem", names.join(" or "))));
    }
    let timing = settings.timing.unwrap_or(method.definition().timings[0]);
    if !has_timing(&method) {
        return Err(Error::setting(
            "timing",
            format!("is {timing}, and the {method} circuit is {} only", method.definition().timings[0]),
        )
        .remedy("leave the timing out"));
    }
    Ok((method, timing))
}

pub(super) fn check_options(design: &Design, method: Method, timing: Timing) -> Result<()> {
    let (settings, vertices) = (&design.settings, design.graph.vertex_count());
    let kind = settings.problem;
    let refuse = |key, complaint: String, remedy: &str| Err(Error::setting(key, complaint).remedy(remedy));
    let counts_steps = timing == Timing::Clocked || settings.model == Some(Model::Discrete);
    let largest = design.graph.largest_weight();
    if !kind.has_conflicts() && largest != 0.0 && !(1e-18..=1e18).contains(&largest) {
        return Err(Error::input(format!("the graph's largest weight has the size {largest:e}"))
            .remedy("rescale the weights so that it lies between 1e-18 and 1e18"));
    }
    match (settings.groups, settings.duration) {
        _ if vertices == 0 => Err(Error::input("the graph is empty").remedy("give a graph with at least one vertex")),
        (Some(_), _) if !kind.has_groups() => refuse("groups", format!("has no meaning for {kind}"), "leave it out"),
        (Some(groups), _) if !(1..=vertices).contains(&groups) => refuse(
            "groups",
            format!("is {groups}, and {vertices} vertices can form from 1 to {vertices} groups"),
            "correct it, or leave it out to search for the fewest",
        ),
        (None, _) if kind.has_groups() && settings.network.initial_u.is_some() => {
            refuse("network.initial_u", "needs a set number of groups".into(), "give `groups`")
        }
        (_, Some(Number(duration))) if !(1e-3..=LONGEST_DURATION).contains(&duration) => refuse(
            "duration",
            format!("is {duration}, and it must be from 0.001 to {LONGEST_DURATION:e}"),
            "give a number of time constants, such as 50",
        ),
        (_, Some(Number(duration))) if counts_steps && duration.fract() != 0.0 => {
            refuse("duration", format!("is {duration}, and steps are whole"), "round it")
        }
        _ if settings.maximize && kind != ProblemKind::Qubo => {
            refuse("maximize", format!("has no meaning for {kind}"), "leave it out, or use --problem qubo")
        }
        _ if settings.ising && kind != ProblemKind::Qubo => {
            refuse("ising", format!("has no meaning for {kind}"), "leave it out, or use --problem qubo")
        }
        _ if settings.phase.is_some() && !method.definition().has_phases => {
            refuse("phase", format!("has no meaning for {method}"), "leave it out, or use --method ascent")
        }
        _ if settings.circuit.weight_bits.is_some() && settings.model == Some(Model::Discrete) => refuse(
            Bits::KEY,
            "rounds a circuit's weights, and the discrete algorithm has the exact ones".into(),
            "pass --model circuit, or leave it out",
        ),
        _ if settings.attempts == Some(0) => refuse("attempts", "is 0".into(), "allow at least one"),
        _ if settings.trials == Some(0) => refuse("trials", "is 0".into(), "ask for at least one"),
        (_, _) => Ok(()),
    }
}

pub(super) fn check_size(design: &Design, model: Model, groups: usize) -> Result<()> {
    let (graph, groups) = (&design.graph, groups as u64);
    let neurons = (graph.vertex_count() as u64).saturating_mul(groups);
    match model {
        Model::Circuit => compile::check_size(
            neurons,
            design.settings.problem.conflict_count(graph).saturating_mul(groups),
            design.limits(),
        ),
        Model::Discrete => {
            design.limits().check(Limit::Memory, neurons.saturating_mul(100), "the network would need about")
        }
    }
}
