//! The directives that set up the transient analysis and choose its signals.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Reader;
use super::words::{Words, unsupported};
use crate::base::{Choice, Error, Limit, Result, Seconds, Volts, nearest, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{NodeId, Output, Part, PartId, Saved, SolverOption};
use crate::spice::Dialect;

/// Options that tune a solver. hopamp's engines have their own error control; ngspice is given these again.
const SOLVER_OPTIONS: [&str; 9] = ["reltol", "abstol", "vntol", "chgtol", "trtol", "maxord", "itl1", "itl2", "itl4"];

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

impl<'a> Reader<'a> {
    /// Reads `.tran`, which comes first because sources take their defaults from it.
    pub(super) fn transient(&mut self) -> Result<()> {
        let mut found = false;
        for card in &self.outline.directives {
            let mut words = Words::new(self.cards.text(card));
            self.on_card(card, |reader| match words.need("a directive")? {
                ".tran" if found => Err(Error::input("this is a second .tran").remedy("keep one")),
                ".tran" => reader.span(words).map(|()| found = true),
                ".ic" | ".save" | ".probe" | ".print" | ".plot" | ".options" | ".option" | ".opt" => Ok(()),
                // LTspice ends every deck with `.backanno`, and `.width` shapes a listing.
                ".backanno" | ".width" => Ok(()),
                ".temp" => reader.temperature(words.need("the temperature")?).and_then(|()| words.finish()),
                name => {
                    Err(Error::input(format!("the directive {} is not supported", quoted(name))).remedy(match name {
                        ".lib" => "use .include",
                        _ => "hopamp runs one transient analysis; remove the line, or start it with `*`",
                    }))
                }
            })?;
        }
        if found {
            return Ok(());
        }
        Err(Error::input("the deck has no .tran line").remedy("add `.tran STEP STOP`, outside any .control block"))
    }

    fn span(&mut self, words: Words<'a>) -> Result<()> {
        let times = words.filter(|&word| word != "uic").map(|word| self.value(word)).collect::<Result<Vec<_>>>()?;
        let time = |at: usize| times.get(at).copied().unwrap_or(0.0);
        if times.len() > 4 || time(0) <= 0.0 || time(2) < 0.0 || time(1) <= time(2) || time(3) < 0.0 {
            return Err(Error::input("these times do not make a run")
                .remedy("write `.tran STEP STOP [START [MAXSTEP]] [uic]`, with STEP above zero and STOP after START"));
        }
        let analysis = &mut self.netlist.analysis;
        (analysis.step, analysis.stop, analysis.start) = (Seconds(time(0)), Seconds(time(1)), Seconds(time(2)));
        analysis.max_step = (time(3) > 0.0).then_some(Seconds(time(3)));
        analysis.use_initial = words.into_iter().any(|word| word == "uic");
        self.limits.check(Limit::Samples, (time(1) / analysis.longest_step().0) as u64, "this run takes at least")
    }

    fn temperature(&mut self, text: &'a str) -> Result<()> {
        if self.value(text)? == 27.0 { Ok(()) } else { Err(Error::input("hopamp simulates at 27 °C only")) }
    }

    /// Reads the directives that name nodes and parts, once those are known.
    pub(super) fn outputs(&mut self) -> Result<()> {
        let (mut options, mut option_cards, mut everything) = (Vec::new(), Vec::new(), false);
        for card in &self.outline.directives {
            let mut words = Words::new(self.cards.text(card));
            self.on_card(card, |reader| {
                match words.need("a directive")? {
                    ".ic" => reader.initial_voltages(words.rest())?,
                    ".print" | ".plot" if !words.eat("tran") => {
                        return Err(
                            Error::input("only a transient can be printed").remedy("write `.print tran v(out)`")
                        );
                    }
                    ".save" | ".probe" | ".print" | ".plot" => everything |= reader.signals(words.rest())?,
                    ".options" | ".option" | ".opt" => option_cards.push(card),
                    _ => {}
                }
                Ok(())
            })?;
        }
        let lines = option_cards.iter().map(|card| self.cards.text(card));
        let dialects = Dialect::ALL;
        if !dialects.iter().any(|dialect| lines.clone().eq(dialect.options().iter().copied())) {
            for card in option_cards {
                self.on_card(card, |reader| reader.options(Words::new(reader.cards.text(card)), &mut options))?;
            }
            self.netlist.analysis.options = Some(options);
        }
        let mut seen = FxHashSet::default();
        self.netlist.analysis.saved.retain(|&signal| !everything && seen.insert(signal));
        Ok(())
    }

    fn options(&mut self, mut words: Words<'a>, options: &mut Vec<SolverOption>) -> Result<()> {
        words.next();
        // Xyce names the package that the options are for.
        words.eat("timeint");
        while let Some(key) = words.next() {
            let value = words.eat("=").then(|| words.need("a value")).transpose()?;
            match (key, value, SOLVER_OPTIONS.into_iter().find(|&name| name == key)) {
                ("method", Some("gear"), _) => options.push(SolverOption::Gear),
                ("method", Some("trap" | "trapezoidal"), _) => options.retain(|&option| option != SolverOption::Gear),
                ("temp" | "tnom", Some(value), _) => self.temperature(value)?,
                (_, Some(value), Some(name)) => options.push(SolverOption::Number(name, self.value(value)?)),
                ("rshunt" | "cshunt" | "gshunt" | "rseries" | "scale", ..) => return Err(unsupported(key)),
                _ if LISTING_OPTIONS.contains(&key) => {}
                _ => self.warn(format!("the option {} was ignored: hopamp's solver has no such setting", quoted(key))),
            }
        }
        Ok(())
    }

    fn initial_voltages(&mut self, text: &'a str) -> Result<()> {
        let mut words = Words::new(text);
        while let Some(word) = words.next() {
            let name = words.need("a node")?;
            if word != "v" || !words.eat("=") {
                return Err(unsupported(word).remedy("write `.ic v(node)=value`, or IC= on the part"));
            }
            let (node, value) = (self.known_node(name)?, Volts(self.value(words.need("a value")?)?));
            if node != NodeId::GROUND {
                self.netlist.analysis.initial.push((node, value));
            }
        }
        Ok(())
    }

    /// Adds the signals, and tells whether all were asked for.
    fn signals(&mut self, text: &str) -> Result<bool> {
        let (mut rest, mut everything) = (text, text.is_empty());
        while !rest.is_empty() {
            let (head, tail) = rest.split_at(rest.find([' ', ',', '(']).unwrap_or(rest.len()));
            let call = tail.trim_start().strip_prefix('(').and_then(|tail| tail.split_once(')'));
            let arguments: Vec<&str> = Words::new(call.map_or("", |call| call.0)).collect();
            rest = call.map_or(tail, |call| call.1).trim_start_matches([' ', ',']);
            let signal = match (head, &arguments[..]) {
                ("all", []) | ("v", ["*"]) => {
                    everything = true;
                    continue;
                }
                // Xyce's choices of file and layout.
                (_, []) if head == "time" || head.starts_with("format=") || head.starts_with("file=") => continue,
                ("v", &[node] | &[node, "0"]) => Saved::Voltage(self.known_node(node)?),
                ("v", &[a, b]) => Saved::Difference(self.known_node(a)?, self.known_node(b)?),
                ("i", &[part]) => Saved::Current(self.branch(part)?),
                (_, []) => match head.strip_suffix("#branch") {
                    Some(part) => Saved::Current(self.branch(part)?),
                    None => Saved::Voltage(self.known_node(head)?),
                },
                _ => return Err(unsupported(head).remedy("ask for v(node), v(node,node) or i(source)")),
            };
            self.netlist.analysis.saved.push(signal);
        }
        Ok(everything)
    }

    fn known_node(&self, name: &str) -> Result<NodeId> {
        self.netlist.find_node(if name == "gnd" { "0" } else { name }).ok_or_else(|| {
            let names = (0..self.netlist.node_count() as u32).map(|node| self.netlist.node_name(NodeId(node)));
            Error::input(format!("there is no node {}", quoted(name))).remedy(match nearest(name, names) {
                Some(other) => format!("did you mean {}?", quoted(other)),
                None => "the node `n` inside the instance `x1` is `x1.n`".to_owned(),
            })
        })
    }

    /// The part of this name, whose current must be one of the circuit's unknowns.
    fn branch(&mut self, name: &str) -> Result<PartId> {
        let netlist = &self.netlist;
        let branches = self.branches.get_or_insert_with(|| {
            let has_branch = |part: &Part| match *part {
                Part::Inductor { .. } => true,
                Part::Source { output, .. } | Part::Controlled { output, .. } | Part::Behavioural { output, .. } => {
                    output == Output::Voltage
                }
                Part::Resistor { .. }
                | Part::Capacitor { .. }
                | Part::Switch { .. }
                | Part::Diode { .. }
                | Part::Device(_) => false,
            };
            let parts = netlist.parts().filter(|(_, part)| has_branch(part));
            parts.map(|(id, _)| (netlist.part_name(id).to_owned(), id)).collect::<FxHashMap<_, _>>()
        });
        // ngspice calls the source `v1` inside `x1` by the name `v.x1.v1`.
        let inner = name.get(1..).and_then(|name| name.strip_prefix('.'));
        branches.get(name).or_else(|| branches.get(inner?)).copied().ok_or_else(|| {
            Error::input(format!("there is no voltage source or inductor {}", quoted(name)))
                .remedy("to measure a current, put a source of 0 V in its path")
        })
    }

    /// Replaces the tickets that expressions hold with the parts that they stand for.
    pub(super) fn resolve_currents(&mut self) -> Result<()> {
        let parts = std::mem::take(&mut self.sensed)
            .into_iter()
            .map(|(name, origin)| self.branch(&name).map_err(|error| self.cards.locate(origin, error)))
            .collect::<Result<Vec<_>>>()?;
        for id in (0..self.netlist.part_count() as u32).take_while(|_| !parts.is_empty()) {
            if let Part::Behavioural { value, .. } = self.netlist.part_mut(PartId(id)) {
                value.currents_mut().for_each(|ticket| *ticket = parts[ticket.index()]);
            }
        }
        Ok(())
    }
}
