//! The `name=value` pairs on a part's card or its model's. Each is taken, known to change nothing, or reported.

use smallvec::SmallVec;

use super::Reader;
use super::cards::Card;
use super::words::{Words, is_value, unsupported};
use crate::base::{Celsius, Error, Limit, Result, quoted};
use crate::netlist::formula::Scope;
use crate::netlist::{Bounds, Idiom, Parameters};

/// What has no bearing on a transient: noise terms, ratings, makers' names and tolerances.
const INERT: [&str; 32] = [
    "kf",
    "af",
    "ef",
    "nlev",
    "gdsnoi",
    "noisy",
    "noise",
    "noiseless",
    "mfg",
    "pn",
    "type",
    "iave",
    "ipk",
    "irms",
    "vpk",
    "diss",
    "vceo",
    "icrating",
    "vds",
    "ron_max",
    "bv_max",
    "vbe_max",
    "vbc_max",
    "vce_max",
    "fv_max",
    "id_max",
    "pd_max",
    "dev",
    "lot",
    "tol",
    "pwr",
    "v",
];

struct Entry<'a> {
    key: &'a str,
    texts: SmallVec<[&'a str; 2]>,
    /// For a model's, its card and the level of the instance that it stands in.
    home: Option<(usize, &'a Card)>,
}

#[derive(Default)]
pub(super) struct Settings<'a> {
    /// A model's type.
    pub(super) kind: &'a str,
    entries: Vec<Entry<'a>>,
}

impl<'a> Settings<'a> {
    /// The rest of a part's card.
    pub(super) fn of_part(words: Words<'a>) -> Self {
        let mut settings = Self::default();
        settings.extend(words, None);
        settings
    }

    fn extend(&mut self, mut words: Words<'a>, home: Option<(usize, &'a Card)>) {
        while let Some(key) = words.next() {
            let mut texts: SmallVec<_> = words.eat("=").then(|| words.next()).flatten().into_iter().collect();
            while words.peek().is_some_and(is_value) && !is_value(key) {
                texts.extend(words.next());
            }
            self.entries.push(Entry { key, texts, home });
        }
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.entries.iter().any(|entry| entry.key == key)
    }

    /// Takes a key whatever its value, and tells whether it was there.
    pub(super) fn flag(&mut self, key: &str) -> bool {
        self.remove(&[key]).is_some()
    }

    /// The last one given counts.
    fn remove(&mut self, names: &[&str]) -> Option<Entry<'a>> {
        self.entries.extract_if(.., |entry| names.contains(&entry.key)).last()
    }

    /// Refuses what is left on a part's card.
    pub(super) fn finish(self) -> Result<()> {
        self.entries
            .iter()
            .find(|entry| !INERT.contains(&entry.key))
            .map_or(Ok(()), |entry| Err(unsupported(entry.key)))
    }
}

impl<'a> Reader<'a> {
    pub(super) fn find_model(&self, name: &str) -> Option<(usize, &'a Card)> {
        self.frames.iter().enumerate().rev().find_map(|(level, frame)| {
            self.outline.definitions[frame.definition].models.get(name).map(|&card| (level, card))
        })
    }

    /// The model of this name, which must be of one of these types.
    pub(super) fn model(&mut self, name: &'a str, kinds: &[&str]) -> Result<Settings<'a>> {
        // PSpice's `AKO:other` starts from another model.
        let (mut lineage, mut next) = (Vec::new(), Some(name));
        while let Some(name) = next {
            self.limits.check(Limit::Nesting, lineage.len() as u64, "models that start from other models nest")?;
            let home = self.find_model(name).ok_or_else(|| {
                Error::input(format!("there is no model {}", quoted(name)))
                    .remedy(format!("add `.model NAME {}(...)`, or .include its file", kinds[0]))
            })?;
            let mut words = Words::new(self.cards.text(home.1));
            words.nth(1);
            next = words.peek().and_then(|word| word.strip_prefix("ako:"));
            if next.is_some() && words.next() == Some("ako:") {
                next = words.next();
            }
            let kind = if next.is_some() { words.positional() } else { words.next() };
            lineage.push((home, kind, words));
        }
        let kind = lineage.iter().find_map(|model| model.1).unwrap_or_default();
        if !kinds.contains(&kind) {
            let needed = kinds.iter().map(|kind| format!("`{kind}`")).collect::<Vec<_>>().join(" or ");
            let error = format!("the model {} is of type {}, and this part needs {needed}", quoted(name), quoted(kind));
            return Err(Error::input(error).remedy("check the part's first letter and the model's name"));
        }
        let mut settings = Settings { kind, entries: Vec::new() };
        lineage.into_iter().rev().for_each(|(home, _, words)| settings.extend(words, Some(home)));
        Ok(settings)
    }

    fn at_home<T>(&mut self, entry: &Entry<'a>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        match entry.home {
            Some((level, card)) => {
                self.is_in_model = true;
                let result = self.within(level, card, read);
                self.is_in_model = false;
                result
            }
            None => read(self),
        }
    }

    /// The values of a key that has up to `most`.
    pub(super) fn take_list(
        &mut self,
        settings: &mut Settings<'a>,
        names: &[&str],
        most: usize,
        bounds: Bounds,
    ) -> Result<Vec<f64>> {
        let Some(entry) = settings.remove(names) else { return Ok(Vec::new()) };
        self.at_home(&entry, |reader| {
            let key = entry.key;
            if !(1..=most).contains(&entry.texts.len()) {
                return Err(Error::input(format!("`{key}` is given {} values", entry.texts.len()))
                    .remedy(format!("write `{key}=value`, with an expression in braces")));
            }
            entry.texts.iter().map(|text| bounded(key, reader.value(text)?, bounds)).collect()
        })
    }

    pub(super) fn take(&mut self, settings: &mut Settings<'a>, names: &[&str], bounds: Bounds) -> Result<Option<f64>> {
        self.take_list(settings, names, 1, bounds).map(|values| values.first().copied())
    }

    /// `default` may put another value in the place of a parameter's own default, by its name.
    pub(super) fn fill<P: Parameters>(
        &mut self,
        settings: &mut Settings<'a>,
        default: impl Fn(&str) -> Option<f64>,
    ) -> Result<P> {
        let mut values = Vec::with_capacity(P::LIST.len());
        for parameter in P::LIST {
            let name = parameter.names[0];
            let fallback = if name == "tnom" { self.nominal.0 } else { default(name).unwrap_or(parameter.default) };
            values.push(self.take(settings, parameter.names, parameter.bounds)?.unwrap_or(fallback));
        }
        Ok(P::from_values(|index| values[index]))
    }

    /// Warns of each parameter that is left in a model. Zero is how cards say that a term is absent.
    pub(super) fn pass_over(&mut self, model: Settings<'a>) -> Result<()> {
        let is_zero = |entry: &Entry| matches!(entry.texts[..], [text] if text.parse() == Ok(0.0));
        for entry in model.entries.iter().filter(|entry| !INERT.contains(&entry.key) && !is_zero(entry)) {
            self.at_home(entry, |reader| {
                let (key, kind) = (quoted(entry.key), model.kind);
                reader.warn(format!(
                    "hopamp's `{kind}` model has no parameter {key}: it was ignored, and the result may differ"
                ));
                Ok(())
            })?;
        }
        Ok(())
    }

    /// How many stand side by side.
    pub(super) fn multiple(&mut self, part: &mut Settings<'a>) -> Result<f64> {
        Ok(self.take(part, &["m"], Bounds::Positive)?.unwrap_or(1.0))
    }

    /// A part's own temperature, or else the circuit's. It `matters` if the part drifts.
    pub(super) fn part_temperature(
        &mut self,
        part: &mut Settings<'a>,
        model: &mut Settings<'a>,
        matters: bool,
    ) -> Result<Celsius> {
        let fixed = self.take(model, &["t_abs"], Bounds::Any)?;
        let raised = self.take(model, &["t_rel_global"], Bounds::Any)?.map(|rise| self.temperature.0 + rise);
        let mut usual = fixed.or(raised).filter(|&own| matters && own != self.temperature.0);
        if usual.take_if(|_| self.idiom == Idiom::Ngspice).is_some() {
            self.doubt("a model's own temperature is ignored, as in ngspice; --dialect pspice heeds it");
        }
        let rise = self.take(part, &["dtemp"], Bounds::Any)?.unwrap_or(0.0);
        let own = self.take(part, &["temp"], Bounds::Any)?.unwrap_or(usual.unwrap_or(self.temperature.0) + rise);
        bounded("temp", own, Bounds::Temperature).map(Celsius)
    }
}

pub(super) fn bounded(key: &str, value: f64, bounds: Bounds) -> Result<f64> {
    let (fits, range) = match bounds {
        Bounds::Any => (true, ""),
        Bounds::NotNegative | Bounds::UpTo(_) => (value >= 0.0, "zero or more"),
        Bounds::Positive => (value > 0.0, "above zero"),
        Bounds::Temperature => (Celsius(value).kelvin() > 0.0, "above -273.15 °C"),
    };
    match bounds {
        _ if !value.is_finite() => Err(Error::input(format!("`{key}` is out of range")).remedy("check the exponents")),
        _ if !fits => Err(Error::input(format!("`{key}` is {value}, and must be {range}"))),
        Bounds::UpTo(most) => Ok(value.min(most)),
        _ => Ok(value),
    }
}
