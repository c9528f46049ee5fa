//! Writes a page as a `.kicad_sch` file.

use std::collections::BTreeMap;

use super::drawing::{Mark, Symbol};
use super::geometry::{Point, Pose, Side, at};
use super::library::{self, LIBRARY, Power, field, hidden_field};
use super::pages::Page;
use super::simulation;
use super::text::{Align, Style, literal, string, uuid};
use super::wiring::{Ending, Terminal};
use crate::board::Assembly;

pub(super) const PROJECT: &str = "board";
/// KiCad 8's, which later versions read too.
pub(super) const FORMAT: u32 = 20231120;

struct Writer<'a> {
    assembly: &'a Assembly,
    stem: &'a str,
    /// The page's place in the hierarchy.
    path: String,
    lines: Vec<String>,
    /// The power symbols of the project so far, each of which needs a designator of its own.
    powers: &'a mut usize,
}

pub(super) fn root_id() -> String {
    uuid(PROJECT)
}

pub(super) fn sheet_id(page: &Page) -> String {
    uuid(&format!("sheet {}", page.names.stem))
}

/// `sheets` are the pages below the root.
pub(super) fn write(page: &Page, sheets: &[Page], powers: &mut usize) -> String {
    let (drawing, stem) = (&page.drawing, page.names.stem.as_str());
    let (assembly, is_root) = (drawing.board.assembly, stem == PROJECT);
    let path = if is_root { format!("/{}", root_id()) } else { format!("/{}/{}", root_id(), sheet_id(page)) };
    let lines = vec![
        format!("(kicad_sch (version {FORMAT}) (generator \"hopamp\") (uuid \"{}\")", uuid(stem)),
        format!("  {}", page.paper.expression()),
        format!("  (title_block (title {}) (comment 1 {}))", literal(&page.names.sheet), literal(&assembly.title())),
        "  (lib_symbols".into(),
    ];
    let (mut writer, prefix) = (Writer { assembly, stem, path, lines, powers }, format!("{LIBRARY}:"));
    let used = BTreeMap::from_iter(
        drawing.symbols.iter().map(|symbol| (library::symbol_name(symbol.component), symbol.component)),
    );
    writer.lines.extend(used.values().map(|component| library::definition(component, &prefix)));
    writer.lines.extend(Power::ALL.iter().filter(|_| !is_root).map(|power| power.definition(&prefix)));
    writer.lines.push("  )".into());
    let wiring = drawing.wiring();
    wiring.wires.iter().for_each(|wire| writer.wire(wire.ends));
    wiring
        .junctions
        .iter()
        .for_each(|point| writer.item(format!("junction (at {point}) (diameter 0) (color 0 0 0 0)")));
    wiring.terminals.iter().for_each(|terminal| writer.terminal(terminal));
    drawing.symbols.iter().for_each(|symbol| writer.symbol(symbol));
    drawing.marks.iter().for_each(|(place, mark)| writer.mark(*place, mark, sheets));
    writer.lines.extend(is_root.then(|| "  (sheet_instances (path \"/\" (page \"1\")))".into()));
    writer.lines.join("\n") + "\n)\n"
}

impl Writer<'_> {
    fn next_id(&self) -> String {
        uuid(&format!("{} {}", self.stem, self.lines.len()))
    }

    fn item(&mut self, body: String) {
        self.lines.push(format!("  ({body} (uuid \"{}\"))", self.next_id()));
    }

    fn wire(&mut self, [from, to]: [Point; 2]) {
        self.item(format!("wire (pts (xy {from}) (xy {to})) (stroke (width 0) (type default))"));
    }

    fn terminal(&mut self, &Terminal { at, side, ending }: &Terminal) {
        let (name, font) = (|net| literal(self.assembly.net_name(net)), Style::Plain.font());
        let (angle, justify) = if side == Side::Left { (180, "right") } else { (0, "left") };
        match ending {
            Ending::Open => self.item(format!("no_connect (at {at})")),
            Ending::Rail(net) => self.power(Power::of(net), at, side),
            Ending::Local(net) => {
                self.item(format!("label {} (at {at} 0) (effects {font} (justify left bottom))", name(net)))
            }
            Ending::Global { net, is_driven_here } => self.item(format!(
                "global_label {} (shape {}) (at {at} {angle}) (effects {font} (justify {justify}))",
                name(net),
                if is_driven_here { "output" } else { "input" }
            )),
        }
    }

    fn power(&mut self, power: Power, place: Point, side: Side) {
        *self.powers += 1;
        let (designator, value) = (format!("{}{:04}", power.prefix(), self.powers), power.value());
        let is_turned = matches!(side, Side::Left | Side::Right);
        let pose = match side {
            _ if !is_turned => Pose::Right,
            _ if Pose::Up.side(power.side()) == side => Pose::Up,
            _ => Pose::Down,
        };
        let spot =
            place.toward(if is_turned { side } else { power.side() }, if is_turned { 4 } else { 3 }).shifted(0.0, 0.0);
        let fields = vec![
            hidden_field("Reference", &designator, spot),
            field("Value", value, spot, field_angle(pose), Align::Middle),
        ];
        let id = self.next_id();
        self.open_symbol(&power.name(), place, pose, 1, true, &id);
        self.close_symbol(fields, &designator, 1);
    }

    fn symbol(&mut self, symbol: &Symbol) {
        let Symbol { unit, component, at, pose, .. } = *symbol;
        let (designator, product, number) = (&component.designator, &component.product, unit.section + 1);
        let shown = [("Reference", designator), ("Value", &component.label)].into_iter().zip(symbol.legend());
        let mut fields = Vec::from_iter(shown.map(|((name, value), (spot, align))| {
            // KiCad turns and mirrors a field's alignment with its symbol.
            let align = if matches!(pose, Pose::Up | Pose::Left) { align.reversed() } else { align };
            field(name, value, spot, field_angle(pose), align)
        }));
        let hidden = [
            ("Footprint", component.footprint.as_str()),
            ("Datasheet", ""),
            ("Description", &product.description),
            ("Manufacturer", &product.maker),
            ("MPN", &component.number),
        ];
        let simulated = simulation::fields(self.assembly, component);
        let hidden = hidden.into_iter().chain(simulated.iter().flatten().map(|(name, value)| (*name, value.as_str())));
        fields.extend(hidden.map(|(name, value)| hidden_field(name, value, at.shifted(0.0, 0.0))));
        let id = |pin: u8| uuid(&format!("symbol {designator} {number} {pin}"));
        fields.extend(
            symbol.shape.legs.iter().map(|leg| format!("    (pin \"{}\" (uuid \"{}\"))", leg.number, id(leg.number))),
        );
        self.open_symbol(&library::symbol_name(component), at, pose, number, simulated.is_some(), &id(0));
        self.close_symbol(fields, designator, number);
    }

    fn open_symbol(&mut self, name: &str, place: Point, pose: Pose, unit: usize, is_simulated: bool, id: &str) {
        let (angle, mirror) = match pose {
            Pose::Right => (0, ""),
            Pose::Up => (90, ""),
            Pose::Down => (270, ""),
            Pose::Left => (0, " (mirror y)"),
        };
        let (name, excluded) = (literal(&format!("{LIBRARY}:{name}")), if is_simulated { "no" } else { "yes" });
        self.lines.push(format!("  (symbol (lib_id {name}) (at {place} {angle}){mirror} (unit {unit})"));
        self.lines
            .push(format!("    (exclude_from_sim {excluded}) (in_bom yes) (on_board yes) (dnp no) (uuid \"{id}\")"));
    }

    fn close_symbol(&mut self, fields: Vec<String>, designator: &str, unit: usize) {
        self.lines.extend(fields);
        self.lines.push(format!(
            "    (instances (project \"{PROJECT}\" (path \"{}\" (reference \"{designator}\") (unit {unit})))))",
            self.path
        ));
    }

    fn mark(&mut self, place: Point, mark: &Mark, sheets: &[Page]) {
        match mark {
            Mark::Note(text, style) => self.item(format!(
                "text {} (exclude_from_sim yes) (at {place} 0) (effects {} (justify left))",
                literal(text),
                style.font()
            )),
            Mark::Directives(lines) => self.item(format!(
                "text {} (exclude_from_sim no) (at {place} 0) (effects {} (justify left top))",
                // At KiCad's own spacing, the brackets of neighbouring lines touch.
                string(&lines.join("\n\n")),
                Style::Plain.font()
            )),
            Mark::Frame(size) => self.item(format!(
                "rectangle (start {place}) (end {}) (stroke (width 0) (type dash) (color 132 132 132 1)) (fill (type none))",
                place + *size
            )),
            Mark::Flag(rail) => {
                let (power, far) = (Power::of(*rail), place + at(8, 0));
                self.wire([place, far]);
                self.power(power, place, power.side());
                self.power(Power::Flag, far, Side::Top);
            }
            &Mark::Link(number, size) => {
                let Some(page) = sheets.get(number) else { return };
                self.lines.extend([
                    format!("  (sheet (at {place}) (size {size}) (stroke (width 0.1524) (type solid)) (fill (color 0 0 0 0))"),
                    format!("    (uuid \"{}\")", sheet_id(page)),
                    field("Sheetname", &page.names.sheet, place.shifted(0.0, -1.1), 0, Align::Start),
                    field("Sheetfile", &page.file(), (place + at(0, size.y)).shifted(0.0, 1.1), 0, Align::Start),
                    format!("    (instances (project \"{PROJECT}\" (path \"{}\" (page \"{}\")))))", self.path, number + 2),
                ]);
            }
        }
    }
}

/// A field turns with its symbol, so this keeps it level.
fn field_angle(pose: Pose) -> u16 {
    if pose.is_upright() { 90 } else { 0 }
}
