//! A design as a board: its method, its step, the seed whose start is wired in, and its parts.

use std::sync::Arc;

use super::resolve;
use super::resolved::{CheckedDesign, ResolvedDesign};
use crate::base::{Error, Number, Result, Seconds, Volts, monitor, plain};
use crate::blocks::{Bits, Response, State, Timing};
use crate::board::{self, Assembly, Catalog, Plan, STEPS, SUPPLY, Scales, Start, USUAL_STEP};
use crate::compile::CircuitTable;
use crate::design::Design;
use crate::netlist::Netlist;
use crate::network::{Method, Model, Rule};
use crate::problem::ProblemKind;
use crate::spice::{self, Vendor};

/// About what fits on a large printed circuit board.
const MOST_PACKAGES: usize = 200;
/// A board of more neurons is refused without being put together.
const MOST_COUNTED: usize = 1000;
/// The steps that a deck shows of a run that never finishes.
const ENOUGH_TO_SEE: u32 = 40;
/// One counter's worth.
const FEW_SWEEPS: usize = 16;
/// A start is kept if each decision of its run has this margin, in units of U.
pub(crate) const SAFE_MARGIN: f64 = 0.1;

/// A design as parts that can be bought, with the circuits that start, clock and stop it.
#[derive(Clone, Debug)]
pub struct Board {
    /// Its design has the board's seed and step, and gives the same board again.
    pub(crate) resolved: ResolvedDesign,
    pub(crate) catalog: Catalog,
    pub(crate) plan: Plan,
    pub(crate) assembly: Arc<Assembly>,
    pub(crate) course: Course,
    pub(crate) vendor: Option<Vendor>,
    /// The seeds that were tried.
    pub(crate) attempts: u32,
}

/// The algorithm's run from a board's start.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    /// From step 0 to that at which the board must raise `done`.
    pub(crate) states: Vec<State>,
    /// False if it is still going at the limit, and nothing stops it there.
    pub(crate) finishes: bool,
}

impl Course {
    fn of(resolved: &ResolvedDesign, seed: u64) -> Self {
        let (network, mut states) = (&resolved.network, vec![resolved.start(seed)]);
        for step in 0..network.step_limit() {
            let mut state = states[step as usize].clone();
            if rests(resolved, &state.v, step) {
                return Self { states, finishes: true };
            }
            network.iterate(&mut state, step);
            states.push(state);
        }
        Self { states, finishes: counts_sweeps(resolved) }
    }

    pub(crate) fn steps(&self) -> u32 {
        self.states.len() as u32 - 1
    }
}

/// Whether the board stops at the step limit. Ties can keep such a network moving for ever.
fn counts_sweeps(resolved: &ResolvedDesign) -> bool {
    resolved.blocks.response == Response::Direct
}

/// Whether a board with these outputs after so many steps has its answer. One that sweeps looks after each sweep.
fn rests(resolved: &ResolvedDesign, outputs: &[f64], step: u32) -> bool {
    let mut next = State { u: outputs.into(), v: outputs.into(), ..State::default() };
    if counts_sweeps(resolved) {
        resolved.network.iterate(&mut next, step);
    }
    (step > 0 || !counts_sweeps(resolved)) && resolved.network.is_finished(&next.v, outputs, Rule::AtRest)
}

/// Lowers a design to real parts. Nothing is simulated but the search for groups.
///
/// The board's start is that of the first seed, among the design's `attempts`, from which the algorithm finds an answer
/// with a margin in every decision.
///
/// ```
/// let square = hopamp::Graph::from_edges(4, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0)])?;
/// let board = hopamp::board(&hopamp::Design::new(square, hopamp::ProblemKind::CliquePartition))?;
/// assert!(board.packages() <= 24);
/// # Ok::<(), hopamp::Error>(())
/// ```
pub fn board(design: &Design) -> Result<Board> {
    build(design).map_err(|error| design.blame(error))
}

fn build(given: &Design) -> Result<Board> {
    let (design, mut warnings) = for_a_board(given)?;
    let table = design.settings.board.clone().unwrap_or_default();
    let (catalog, most) = (Catalog::new(&table, design.limits())?, table.max_packages.unwrap_or(MOST_PACKAGES));
    let surely_too_large = |neurons: usize| {
        // Each has a quarter of an op-amp, of a comparator and of a register at least.
        let least = neurons * 3 / 4;
        if neurons > MOST_COUNTED && least > most {
            Err(too_large(&format!("over {least}"), neurons, most))
        } else {
            Ok(())
        }
    };
    let vertices = design.graph.vertex_count();
    surely_too_large(vertices.saturating_mul(design.settings.groups.unwrap_or(1).min(vertices)))?;
    surely_too_large(vertices * CheckedDesign::new(&design, Model::Discrete)?.heading.lower_bound.unwrap_or(1))?;
    let mut resolved = resolve::with_circuit(&design, &mut None)?.0;
    if !board::can_build(&resolved.blocks) {
        return Err(no_board(resolved.heading.problem, Some(resolved.heading.method)));
    }
    if counts_sweeps(&resolved) {
        resolved = with_sweep_limit(&design, resolved)?;
    }
    let step = resolved.design.settings.circuit.tau.unwrap_or(USUAL_STEP);
    let (seed, attempts, course, plan) = choose_start(&resolved, step, &catalog)?;
    let assembly = board::assemble(&resolved.blocks, &plan, &catalog, design.graph.all_labels())?;
    if assembly.packages() > most {
        return Err(too_large(&assembly.packages().to_string(), resolved.blocks.shape.neurons(), most));
    }
    warnings.extend(plan.scales.left_out(&resolved.blocks).map(|weight| {
        format!("terms that weigh {} or less would need resistors above 10 MΩ, and are left out", plain(weight, 2))
    }));
    warnings.extend(catalog.warnings.iter().cloned().chain(better_start(&resolved, &course)));
    let vendor = resolved.vendor(step)?;
    resolved.design = resolved.design.seed(seed).mounting(catalog.mounting);
    if attempts > 1 && !(course.finishes && plan.start.margin >= SAFE_MARGIN) {
        // From this seed on, another search might find a safer start, and so another board.
        resolved.design.settings.attempts = Some(1);
    }
    resolved.heading.warnings.append(&mut warnings);
    Ok(Board { resolved, catalog, plan, assembly: assembly.into(), course, vendor, attempts })
}

/// The design with a board's timing, and without the settings of the papers' circuit; and a warning for each change.
fn for_a_board(given: &Design) -> Result<(Design, Vec<String>)> {
    let (mut design, mut warnings) = (given.clone(), Vec::new());
    let settings = &mut design.settings;
    let may_have_one =
        |method: &Method| *method != Method::PBit && method.definition().timings.contains(&Timing::Clocked);
    if !settings
        .method
        .map_or_else(|| Method::solving(settings.problem).iter().any(may_have_one), |method| may_have_one(&method))
    {
        return Err(no_board(settings.problem, settings.method));
    }
    if settings.circuit.weight_bits.is_some() {
        return Err(Error::setting(Bits::KEY, "has no meaning for a board, whose weights are fixed resistors")
            .remedy("leave it out, or use it on the papers' circuit, without a [board] table"));
    }
    if settings.timing.replace(Timing::Clocked) == Some(Timing::Free) {
        warnings.push("a board is clocked, so the free timing is set aside".to_owned());
    }
    settings.circuit.supply.take_if(|supply| supply.is_single(SUPPLY));
    let CircuitTable { tau, tolerance, .. } = settings.circuit;
    let step = tau.filter(|tau| STEPS.contains(tau)).unwrap_or(USUAL_STEP);
    if let Some(tau) = tau.filter(|&tau| tau != step) {
        let (least, most) = (STEPS.start(), STEPS.end());
        warnings.push(format!(
            "a board's step is from {least} to {most}, so it is {step} and not the {tau} of circuit.tau"
        ));
    }
    let kept = CircuitTable { tau: Some(step), tolerance, ..CircuitTable::default() };
    let circuit = CircuitTable { tau: Some(step), ..std::mem::replace(&mut settings.circuit, kept.clone()) };
    let tables = (
        std::mem::take(&mut settings.opamp),
        std::mem::take(&mut settings.comparator),
        std::mem::take(&mut settings.gate),
    );
    if circuit != kept || tables != Default::default() {
        warnings.push(format!(
            "a board has its own parts and scales, on {SUPPLY}; those of [circuit], [opamp], [comparator] and [gate] are set aside, and board.prefer chooses others"
        ));
    }
    if settings.model.take() == Some(Model::Discrete) {
        warnings.push("a board is a circuit, so the discrete model is set aside".to_owned());
    }
    settings.board.get_or_insert_default();
    Ok((design, warnings))
}

fn no_board(problem: ProblemKind, method: Option<Method>) -> Error {
    let nearest = Method::solving(problem).into_iter().find(|method| matches!(method, Method::Funabiki | Method::Dhnn));
    let remedy = match nearest {
        Some(nearest) => format!("the nearest method that has one is {nearest}: pass --method {nearest}"),
        None => "the nearest problem that has one is max cut by dhnn: pass --problem max-cut --method dhnn".to_owned(),
    };
    match method {
        Some(method) => Error::setting("method", format!("is {method}, which has no board")).remedy(remedy),
        None => Error::setting("problem", format!("is {problem}, which has no board")).remedy(remedy),
    }
}

fn too_large(packages: &str, neurons: usize, most: usize) -> Error {
    Error::input(format!(
        "this graph is too large for a board: its {neurons} neurons take {packages} integrated circuits, and the limit is {most}"
    ))
    .remedy("take a smaller graph or fewer groups, or raise board.max_packages")
}

/// The limit is the design's duration or its own limit. Otherwise it is short, if the run repeats itself by then.
fn with_sweep_limit(given: &Design, resolved: ResolvedDesign) -> Result<ResolvedDesign> {
    let (states, mut design) = (Course::of(&resolved, resolved.seed(0)).states, resolved.design.clone());
    let repeats = |last: &State| states[..FEW_SWEEPS].iter().any(|state| state.v == last.v);
    let limit = match design.settings.duration.take() {
        Some(Number(duration)) => duration as u32,
        None if given.number("network.max_steps").is_none() && states.get(FEW_SWEEPS).is_none_or(repeats) => {
            FEW_SWEEPS as u32
        }
        None => return Ok(resolved),
    };
    design.settings.network.set("max_steps", limit);
    Ok(resolve::with_circuit(&design, &mut None)?.0)
}

/// The first seed that is safe, or else the safest; the number that were tried; its run; and the plan for that.
fn choose_start(resolved: &ResolvedDesign, step: Seconds, catalog: &Catalog) -> Result<(u64, u32, Course, Plan)> {
    let plan_of = |attempt: u32| -> Result<(u64, Course, Plan)> {
        monitor::check()?;
        let (seed, blocks) = (resolved.seed(attempt.into()), &resolved.blocks);
        let course = Course::of(resolved, seed);
        let scales = Scales::new(blocks, &course.states, step, catalog)?;
        let start = Start::new(blocks, &course.states, &scales, catalog);
        let steps = if course.finishes { course.steps() } else { course.steps().min(ENOUGH_TO_SEE) };
        let plan = Plan { scales, start, steps, step_limit: resolved.network.step_limit() };
        Ok((seed, course, plan))
    };
    let merit = |(_, course, plan): &(u64, Course, Plan)| (course.finishes, plan.start.margin);
    let (mut best, mut attempts) = (plan_of(0)?, 1);
    while attempts < resolved.attempts() && !counts_sweeps(resolved) && merit(&best) < (true, SAFE_MARGIN) {
        let next = plan_of(attempts)?;
        best = if merit(&next) > merit(&best) { next } else { best };
        attempts += 1;
    }
    Ok((best.0, attempts, best.1, best.2))
}

/// Says so if the algorithm finds a better answer from another of the design's seeds, since the start cannot be changed.
fn better_start(resolved: &ResolvedDesign, chosen: &Course) -> Option<String> {
    let (sense, name) = (resolved.problem.sense(), resolved.problem.kind.objective_name());
    let objective = |course: &Course| resolved.answer(&course.states.last().filter(|_| course.finishes)?.v).objective();
    let own = objective(chosen).filter(|_| !resolved.problem.kind.has_groups())?;
    let others = (0..resolved.attempts().into()).rev().map(|attempt| resolved.seed(attempt));
    let others = others.filter_map(|seed| Some((seed, objective(&Course::of(resolved, seed))?)));
    let (seed, best) =
        others.max_by(|a, b| (sense * a.1).total_cmp(&(sense * b.1))).filter(|best| sense * best.1 > sense * own)?;
    Some(format!("this board's start gives {name} {own}, and that of --seed {seed} gives {best}"))
}

impl Board {
    /// The number of integrated circuits.
    pub fn packages(&self) -> usize {
        self.assembly.packages()
    }

    /// The one supply, which is also the level of an output that is on.
    pub fn supply(&self) -> Volts {
        SUPPLY
    }

    /// The seed whose start the reset loads.
    pub fn seed(&self) -> u64 {
        self.resolved.seed(0)
    }

    /// The design with every choice made. [`run`](crate::run), [`verify`](crate::verify) and
    /// [`estimate_yield`](crate::estimate_yield) take it as this board.
    pub fn design(&self) -> &Design {
        &self.resolved.design
    }

    /// The circuit as a SPICE deck, pin for pin, with any makers' models that the design names.
    pub fn deck(&self) -> String {
        self.assembly.deck(self.vendor.as_ref())
    }

    /// Whether `done` must rise at these outputs after so many steps, if their number is known.
    pub(crate) fn must_stop(&self, outputs: &[f64], step: Option<u32>) -> bool {
        let is_over = counts_sweeps(&self.resolved) && step >= Some(self.plan.step_limit);
        is_over || rests(&self.resolved, outputs, step.unwrap_or(1))
    }

    /// The deck as it is read back, so that what is simulated is what is shipped.
    pub(crate) fn netlist(&self, vendor: Option<&Vendor>) -> Result<Netlist> {
        spice::parse_own(&self.assembly.deck(vendor), self.resolved.design.limits()).map(|deck| deck.netlist)
    }
}
