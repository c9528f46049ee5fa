//! The parts that can be bought: `parts.toml`, and a user's file of the same form.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::function::{Function, Port};
use crate::base::{Error, Limits, Number, Result, choice, decode, files, line_at, nearest, one_line, quoted};
use crate::netlist::{Device, DeviceModel, NodeId, lower};

const VERSION: u32 = 1;
const BUILT_IN: &str = include_str!("parts.toml");

choice! {
    /// How a board's parts are soldered.
    #[non_exhaustive]
    pub enum Mounting {
        /// SOIC, SOT-23 and 0805 packages.
        SurfaceMount = "surface-mount" | "smd" | "smt",
        /// DIP packages and leaded parts.
        ThroughHole = "through-hole" | "tht" | "dip",
    } default SurfaceMount
}

/// A design's `[board]` table. A design that has one is a board.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BoardTable {
    pub(crate) mounting: Option<Mounting>,
    /// A file of further parts, which come before the built-in ones.
    pub(crate) parts: Option<PathBuf>,
    /// The names of parts to take, in place of the first of their function.
    pub(crate) prefer: Option<Vec<String>>,
    pub(crate) max_packages: Option<usize>,
}

pub(crate) type Pinout = BTreeMap<Port, u8>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PartsFile {
    version: u32,
    part: Vec<toml::Spanned<Listing>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Listing {
    name: String,
    function: Function,
    description: String,
    source: String,
    surface_mount: Option<Package>,
    through_hole: Option<Package>,
    pins: Option<u8>,
    #[serde(default)]
    shared: Pinout,
    #[serde(default)]
    sections: Vec<Pinout>,
    #[serde(default)]
    model: BTreeMap<String, Number>,
    ratings: Option<Ratings>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Package {
    maker: String,
    number: String,
    footprint: String,
    /// Where this package has its own pin numbers.
    sections: Option<Vec<Pinout>>,
}

/// What the design checks hold an integrated circuit to, in SI units.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Ratings {
    pub(crate) supply: [f64; 2],
    /// Of the whole package.
    pub(crate) supply_current: f64,
    pub(crate) output_current: f64,
    /// How far below the supply an amplifier's inputs must stay.
    #[serde(default)]
    pub(crate) input_headroom: f64,
    /// One standard deviation.
    #[serde(default)]
    pub(crate) offset: f64,
    /// The most that is read as low, and the least that is read as high.
    pub(crate) logic: Option<[f64; 2]>,
    #[serde(default)]
    pub(crate) delay: f64,
    #[serde(default)]
    pub(crate) set_up: f64,
}

/// A part in the wanted mounting. `{value}` and `{pins}` in its number and footprint are still to be filled in.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub(crate) name: String,
    pub(crate) function: Function,
    pub(crate) description: String,
    pub(crate) source: String,
    pub(crate) maker: String,
    pub(crate) number: String,
    pub(crate) footprint: String,
    /// With those that are not connected inside. Zero for a header, which has as many as it needs.
    pub(crate) pins: u8,
    /// The supply pins, and any others that serve every section.
    pub(crate) shared: Pinout,
    pub(crate) sections: Vec<Pinout>,
    /// In the order of the function's parameters.
    pub(super) figures: Vec<f64>,
    pub(crate) ratings: Ratings,
}

impl Product {
    /// A figure of its model, or zero if it has no such figure.
    pub(crate) fn figure(&self, name: &str) -> f64 {
        self.function.parameters().iter().position(|&other| other == name).map_or(0.0, |place| self.figures[place])
    }

    pub(super) fn model(&self) -> Option<DeviceModel> {
        self.function.model()?.with_values(&self.figures)
    }
}

/// Every part in one mounting, the preferred first.
#[derive(Clone, Debug)]
pub(crate) struct Catalog {
    pub(crate) mounting: Mounting,
    /// Of reading the user's file.
    pub(crate) warnings: Vec<String>,
    products: Vec<Arc<Product>>,
}

impl Catalog {
    pub(crate) fn new(table: &BoardTable, limits: &Limits) -> Result<Self> {
        let mounting = table.mounting.unwrap_or_default();
        let (built_in, mut warnings) = (parse(BUILT_IN, mounting, &[], &mut Vec::new())?, Vec::new());
        let mut read = |path: &Path| {
            parse(&decode(&files::read(path, limits)?), mounting, &built_in, &mut warnings)
                .map_err(|error| error.in_file(path))
        };
        let mut products = table.parts.as_deref().map(&mut read).transpose()?.unwrap_or_default();
        products.extend(built_in);
        for name in table.prefer.iter().flatten().rev() {
            let Some(place) = products.iter().position(|product| product.name.eq_ignore_ascii_case(name)) else {
                let chips =
                    || products.iter().filter(|product| product.function.is_chip()).map(|product| &*product.name);
                let hint = nearest(name, chips()).map(|near| format!("did you mean `{near}`? ")).unwrap_or_default();
                let remedy =
                    format!("{hint}The parts are {}, and board.parts adds others", Vec::from_iter(chips()).join(", "));
                let complaint = format!("names {}, and there is no such {mounting} part", quoted(name));
                return Err(Error::setting("board.prefer", complaint).remedy(remedy));
            };
            products[..=place].rotate_right(1);
        }
        Ok(Self { mounting, warnings, products: products.into_iter().map(Arc::new).collect() })
    }

    pub(crate) fn all(&self, function: Function) -> impl Iterator<Item = &Arc<Product>> {
        self.products.iter().filter(move |product| product.function == function)
    }

    /// The built-in file has every function in both mountings.
    pub(crate) fn first(&self, function: Function) -> &Arc<Product> {
        self.all(function).next().unwrap_or(&self.products[0])
    }
}

/// The parts that come in this mounting. One may replace one of the `others` that has its name and its function.
fn parse(text: &str, mounting: Mounting, others: &[Product], warnings: &mut Vec<String>) -> Result<Vec<Product>> {
    let remedy = "docs/board.md describes a parts file";
    let file: PartsFile = toml::from_str(text).map_err(|error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        Error::input(one_line(error.message())).at_line(line).remedy(remedy)
    })?;
    if file.version != VERSION {
        return Err(Error::input(format!("its version is {}, and this hopamp reads {VERSION}", file.version))
            .remedy("use a newer hopamp"));
    }
    let mut products: Vec<Product> = Vec::new();
    for listing in &file.part {
        let (line, listing) = (line_at(text, listing.span().start), listing.get_ref());
        let refusal = |complaint: String| {
            Error::input(format!("the part {} {complaint}", quoted(&listing.name))).at_line(line).remedy(remedy)
        };
        let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
        if let Some(other) = products
            .iter()
            .chain(others)
            .find(|other| plain(&other.name) == plain(&listing.name) && other.function != listing.function)
        {
            return Err(refusal(format!("has the name of a part whose function is {}", other.function)));
        }
        match listing.product(mounting).map_err(refusal)? {
            Some(product) => products.push(product),
            None => {
                warnings.push(format!("the part {} has no {mounting} package, and is not used", quoted(&listing.name)))
            }
        }
    }
    Ok(products)
}

impl Listing {
    /// The error completes a sentence about the part.
    fn product(&self, mounting: Mounting) -> std::result::Result<Option<Product>, String> {
        let package = match mounting {
            Mounting::SurfaceMount => &self.surface_mount,
            Mounting::ThroughHole => &self.through_hole,
        };
        let Some(Package { maker, number, footprint, sections }) = package.clone() else { return Ok(None) };
        let (function, sections) = (self.function, sections.unwrap_or_else(|| self.sections.clone()));
        let is_word = |c: char| c.is_ascii_alphanumeric() || " -_".contains(c);
        if self.name.len() > 32
            || !self.name.starts_with(|c: char| c.is_ascii_alphanumeric())
            || !self.name.chars().all(is_word)
        {
            return Err("needs a name of up to 32 letters, digits, blanks, `-` and `_`".into());
        }
        if [&maker, &number, &footprint, &self.description, &self.source]
            .iter()
            .any(|text| text.contains(char::is_control) || text.is_empty())
        {
            return Err("has a text that is empty, or is not one line".into());
        }
        if footprint.split_once(':').is_none_or(|(library, name)| library.is_empty() || name.is_empty()) {
            return Err(format!("has the footprint {}, which is not written as Library:Name", quoted(&footprint)));
        }
        let pins = self.pin_count(&sections)?;
        // Such as SOIC-14_3.9x8.7mm.
        let pads = footprint.split(['_', ':']).find_map(|word| {
            ["SOIC-", "DIP-", "TSSOP-", "MSOP-"].iter().find_map(|kind| word.strip_prefix(kind)?.parse::<u8>().ok())
        });
        if let Some(pads) = pads.filter(|&pads| pads != pins) {
            return Err(format!(
                "has {pins} pins and a footprint of {pads}; give `pins` if the last are not connected"
            ));
        }
        let product = Product {
            name: self.name.clone(),
            function,
            description: self.description.clone(),
            source: self.source.clone(),
            maker,
            number,
            footprint,
            pins,
            shared: self.shared.clone(),
            sections,
            figures: self.figures()?,
            ratings: self.checked_ratings()?,
        };
        if let Some(model) = product.model() {
            let pins = model.kind().template().ports.len() as u32;
            lower(&Device { model: model.into(), pins: (1..=pins).map(NodeId).collect() }, NodeId(pins + 1))
                .map_err(|error| format!("has an unsound model: {}", error.message()))?;
        }
        Ok(Some(product))
    }

    /// Checks that each section has just the pins of its function, and that none is used twice.
    fn pin_count(&self, sections: &[Pinout]) -> std::result::Result<u8, String> {
        let (function, wanted) = (self.function, self.function.ports());
        let most = if function.is_chip() { 26 } else { usize::from(function != Function::Header) };
        if !(most.min(1)..=most).contains(&sections.len()) {
            return Err(format!(
                "has {} sections, and a {function} has from {} to {most}",
                sections.len(),
                most.min(1)
            ));
        }
        for section in sections {
            let has =
                |port: &Port| usize::from(section.contains_key(port)) + usize::from(self.shared.contains_key(port));
            if let Some(port) = wanted.iter().find(|port| has(port) != 1) {
                return Err(format!("must give each section the pin `{port}` once, there or under `shared`"));
            }
            let is_wanted = |port: &&Port| wanted.contains(port) || (function.is_chip() && **port == Port::Negative);
            if let Some(port) = section.keys().chain(self.shared.keys()).find(|port| !is_wanted(port)) {
                return Err(format!("has the pin `{port}`, which a {function} lacks"));
            }
            if let Some(port) = section.keys().find(|port| port.is_power()) {
                return Err(format!("must have the pin `{port}` under `shared`"));
            }
        }
        let may_be_shared =
            |port: &&Port| port.is_power() || matches!(port, Port::Clock | Port::ClearN | Port::Inhibit);
        if let Some(port) = self.shared.keys().find(|port| !may_be_shared(port)) {
            return Err(format!("shares the pin `{port}`, which each section needs for itself"));
        }
        let mut numbers: Vec<u8> =
            sections.iter().chain([&self.shared]).flat_map(|pins| pins.values().copied()).collect();
        numbers.sort_unstable();
        let count = self.pins.or(numbers.last().copied()).unwrap_or(0);
        let repeated = numbers.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        match (repeated, numbers.iter().find(|number| !(1..=count).contains(number))) {
            (Some(number), _) => Err(format!("uses pin {number} twice")),
            (_, Some(number)) => Err(format!("uses pin {number}, and its pins run from 1 to {count}")),
            (None, None) => Ok(count),
        }
    }

    fn figures(&self) -> std::result::Result<Vec<f64>, String> {
        let wanted = self.function.parameters();
        if let Some(name) = self.model.keys().find(|name| !wanted.contains(&name.as_str())) {
            return Err(format!("has {} in its model, which takes: {}", quoted(name), wanted.join(", ")));
        }
        let figure = |name: &&str| match self.model.get(*name) {
            Some(Number(value)) if *name == "slew" && *value < 100.0 => {
                Err(format!("has slew = {value}, which is in volts a second"))
            }
            Some(Number(value)) if *name == "margin" && *value >= 0.5 => {
                Err(format!("has margin = {value}, which is a share of the supply"))
            }
            Some(&Number(value)) if value > 0.0 || matches!(*name, "vos" | "ibias") => Ok(value),
            Some(Number(value)) => Err(format!("has {name} = {value} in its model, and it must be above zero")),
            None => Err(format!("lacks `{name}` in its model")),
        };
        wanted.iter().map(figure).collect()
    }

    fn checked_ratings(&self) -> std::result::Result<Ratings, String> {
        let Some(ratings) = self.ratings else {
            return if self.function.is_chip() { Err("lacks its `ratings`".into()) } else { Ok(Ratings::default()) };
        };
        let Ratings { supply, supply_current, output_current, input_headroom, offset, logic, delay, set_up } = ratings;
        if [Some(supply), logic].into_iter().flatten().any(|[low, high]| low > high) {
            return Err("has a range of ratings with its higher end first".into());
        }
        let others = [supply_current, output_current, input_headroom, offset, delay, set_up];
        let mut all = supply.into_iter().chain(logic.into_iter().flatten()).chain(others);
        all.find(|figure| !(0.0..1e3).contains(figure))
            .map_or(Ok(ratings), |figure| Err(format!("has the rating {figure}, which is not from 0 to 1000")))
    }
}
