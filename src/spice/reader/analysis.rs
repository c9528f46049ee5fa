//! The directives that set up the transient analysis.

use super::Reader;
use super::cards::Card;
use super::settings::bounded;
use super::words::{Words, unsupported};
use crate::base::{Celsius, Choice, Error, Farads, Limit, Ohms, Result, Seconds, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{Bounds, Idiom, NodeId, Part, SolverOption};
use crate::spice::Dialect;

/// Options that tune a solver. hopamp's engines have their own error control; ngspice is given these again.
const SOLVER_OPTIONS: [&str; 11] =
    ["reltol", "abstol", "vntol", "chgtol", "trtol", "maxord", "itl1", "itl2", "itl4", "pivrel", "pivtol"];

/// Options that only shape a simulator's listing or its files.
const LISTING_OPTIONS: [&str; 12] = [
    "acct",
    "noacct",
    "list",
    "node",
    "nomod",
    "nopage",
    "noinit",
    "opts",
    "post",
    "numdgt",
    "plotwinsize",
    "filetype",
];

/// Other analyses, and what is worked out from their results.
const SKIPPED: [&str; 20] = [
    ".op", ".dc", ".ac", ".noise", ".tf", ".sens", ".pz", ".disto", ".pss", ".sp", ".four", ".fft", ".meas",
    ".measure", ".step", ".mc", ".wcase", ".net", ".wave", ".watch",
];

/// What other tools put in every deck, and what only shapes a listing.
const HARMLESS: [&str; 6] = [".backanno", ".width", ".autoconverge", ".protect", ".unprotect", ".distribution"];

const OPTIONS: &[&str] = &[".options", ".option", ".opt"];

/// The share of the run that a step of zero stands for.
const USUAL_STEP: f64 = 1e-3;

/// An option's card, its name and its value.
type OptionEntry<'a> = (&'a Card, &'a str, Option<&'a str>);

impl<'a> Reader<'a> {
    /// Reads `.tran`, which comes first because sources take their defaults from it.
    pub(super) fn transient(&mut self) -> Result<()> {
        let (mut found, mut skipped, mut first_skipped) = (None, Vec::new(), None);
        for &card in &self.outline.directives {
            let mut words = Words::new(self.cards.text(card));
            let name = words.next().unwrap_or_default();
            let refused = |error: Error| Err(self.cards.locate(card.origin(), error));
            match name.split('/').next().unwrap_or(name) {
                ".tran" if found.is_some() => {
                    return refused(Error::input("this is a second .tran").remedy("keep one"));
                }
                ".tran" => found = Some(card),
                ".print" | ".plot" if words.eat("tran") => {}
                ".ic" | ".nodeset" | ".save" | ".probe" | ".probe64" | ".options" | ".option" | ".opt" | ".temp" => {}
                name if HARMLESS.contains(&name) => {}
                name if SKIPPED.contains(&name) || matches!(name, ".print" | ".plot") => {
                    first_skipped.get_or_insert(card.origin());
                    skipped.extend((!skipped.contains(&name)).then_some(name));
                }
                _ => {
                    let error = Error::input(format!("the directive {} is not supported", quoted(name)));
                    return refused(error.remedy("check its spelling, or start the line with `*`"));
                }
            }
        }
        if let Some(origin) = first_skipped {
            self.warnings
                .push(origin, format!("hopamp runs one transient analysis, and skipped {}", skipped.join(", ")));
        }
        let card = found.or(self.cards.scripted_transient.as_ref()).ok_or_else(|| {
            Error::input("the deck has no .tran line").remedy("hopamp runs transient analyses: add `.tran STEP STOP`")
        })?;
        self.on_card(card, |reader| reader.span(Words::new(reader.cards.text(card))))
    }

    fn span(&mut self, words: Words<'a>) -> Result<()> {
        let (flags, times): (Vec<_>, Vec<_>) =
            words.skip(1).partition(|word| ["uic", "skipbp", "startup"].contains(word));
        let mut times = times.into_iter().map(|word| self.value(word)).collect::<Result<Vec<_>>>()?;
        if flags.contains(&"startup") {
            self.warn("`startup` is read as `uic`: the sources start at once, and do not rise over 20 µs".to_owned());
        }
        // LTspice and PSpice may leave the step to the simulator.
        if times.len() == 1 {
            self.doubt("the one time on this .tran line is read as its end, as in LTspice");
            times.insert(0, 0.0);
        }
        let time = |at: usize| times.get(at).copied().unwrap_or(0.0);
        let step = if time(0) == 0.0 { USUAL_STEP * time(1) } else { time(0) };
        if times.len() > 4 || step <= 0.0 || time(2) < 0.0 || time(1) <= time(2) || time(3) < 0.0 {
            return Err(Error::input("these times do not make a run")
                .remedy("write `.tran STEP STOP [START [MAXSTEP]] [uic]`, with STEP above zero and STOP after START"));
        }
        if step > 10.0 * time(1) {
            self.warn(format!(
                "the run ends at {}, long before its first step: STEP comes first, and then STOP",
                Seconds(time(1))
            ));
        }
        let analysis = &mut self.netlist.analysis;
        (analysis.step, analysis.stop, analysis.start) = (Seconds(step), Seconds(time(1)), Seconds(time(2)));
        analysis.max_step = (time(3) > 0.0).then_some(Seconds(time(3)));
        analysis.use_initial = !flags.is_empty();
        self.limits.check(Limit::Samples, (time(1) / analysis.longest_step().0) as u64, "this run takes at least")
    }

    fn cards_named(&self, names: &'static [&str]) -> impl Iterator<Item = (&'a Card, Words<'a>)> + Clone + use<'a> {
        let cards = self.cards;
        self.outline.directives.iter().filter_map(move |&card| {
            let mut words = Words::new(cards.text(card));
            names.contains(&words.next()?).then_some((card, words))
        })
    }

    fn settings(&self) -> Vec<OptionEntry<'a>> {
        let mut settings = Vec::new();
        for (card, mut words) in self.cards_named(OPTIONS) {
            // Xyce names the package that the options are for.
            words.eat("timeint");
            while let Some(key) = words.next() {
                settings.push((card, key, words.eat("=").then(|| words.next()).flatten()));
            }
        }
        settings
    }

    /// Reads the temperatures and the default sizes, which come first because any part may depend on them.
    pub(super) fn surroundings(&mut self) -> Result<()> {
        let celsius =
            |reader: &mut Self, text: &'a str| bounded("temp", reader.value(text)?, Bounds::Temperature).map(Celsius);
        for (card, key, value) in self.settings() {
            let Some(text) = value else { continue };
            self.on_card(card, |reader| {
                let size = |reader: &mut Self| bounded(key, reader.value(text)?, Bounds::Positive).map(Some);
                match key {
                    "temp" => reader.temperature = celsius(reader, text)?,
                    "tnom" => reader.nominal = celsius(reader, text)?,
                    "scale" => reader.sizes.scale = size(reader)?,
                    "defl" => reader.sizes.length = size(reader)?,
                    "defw" => reader.sizes.width = size(reader)?,
                    _ => {}
                }
                Ok(())
            })?;
        }
        for (card, mut words) in self.cards_named(&[".temp"]) {
            self.on_card(card, |reader| {
                words.eat("=");
                let first = celsius(reader, words.need("the temperature")?)?;
                // ngspice ignores a list.
                if words.peek().is_none() || reader.idiom != Idiom::Ngspice {
                    reader.temperature = first;
                }
                if words.peek().is_some() {
                    reader.warn(format!(
                        ".temp lists several temperatures, and the one run is at {} °C",
                        reader.temperature.0
                    ));
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub(super) fn options(&mut self) -> Result<()> {
        let lines = self.cards_named(OPTIONS).map(|(card, _)| self.cards.text(card));
        if Dialect::ALL
            .iter()
            .flat_map(|dialect| [false, true].map(|real| dialect.options(real)))
            .any(|ours| lines.clone().eq(ours.iter().copied()))
        {
            return Ok(());
        }
        let mut options = Vec::new();
        for (card, key, value) in self.settings() {
            self.on_card(card, |reader| reader.option(key, value, &mut options))?;
        }
        self.netlist.analysis.options = Some(options);
        Ok(())
    }

    fn option(&mut self, key: &str, value: Option<&'a str>, options: &mut Vec<SolverOption>) -> Result<()> {
        match (key, value, SOLVER_OPTIONS.into_iter().find(|&name| name == key)) {
            ("method", Some("gear"), _) => options.push(SolverOption::Gear),
            ("method", Some("trap" | "trapezoidal"), _) => options.retain(|&option| option != SolverOption::Gear),
            ("temp" | "tnom" | "scale" | "defl" | "defw", Some(_), _) => {}
            ("gmin", Some(value), _) => {
                options.push(SolverOption::Gmin(bounded(key, self.value(value)?, Bounds::NotNegative)?))
            }
            (_, Some(value), Some(name)) => options.push(SolverOption::Number(name, self.value(value)?)),
            ("rshunt" | "cshunt", Some(value), _) => {
                let value = bounded(key, self.value(value)?, Bounds::Positive)?.max(f64::MIN_POSITIVE);
                self.limits.check(
                    Limit::Parts,
                    (self.netlist.part_count() + self.netlist.node_count()) as u64,
                    "the deck expands to",
                )?;
                for (a, b) in (1..self.netlist.node_count() as u32).map(|node| (NodeId(node), NodeId::GROUND)) {
                    let part = match key {
                        "rshunt" => Part::Resistor { a, b, value: Ohms(value) },
                        _ => Part::Capacitor { a, b, value: Farads(value), initial: None },
                    };
                    self.add(&format!("{key}.{}", self.netlist.part_count()), part);
                }
            }
            ("rshunt" | "cshunt" | "gshunt" | "rseries" | "scale" | "defl" | "defw", ..) => {
                return Err(unsupported(key));
            }
            _ if LISTING_OPTIONS.contains(&key) => {}
            _ => self.warn(format!("the option {} was ignored: hopamp's solver has no such setting", quoted(key))),
        }
        Ok(())
    }
}
