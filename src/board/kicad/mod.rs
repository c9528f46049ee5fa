//! A board as a KiCad project.
//!
//! The templates (`neuron`, `vertex`, `control`, `sequencing`, `supply`) place symbols and wires in a `drawing`.
//! `wiring` connects by name whatever they leave, `block` and `pages` put the drawings on paper, and `schematic` and
//! `library` write them.

mod block;
mod control;
mod drawing;
mod geometry;
mod library;
mod motifs;
mod neuron;
mod overview;
mod pages;
mod schematic;
mod sequencing;
mod shapes;
mod simulation;
mod supply;
mod text;
mod vertex;
mod wiring;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use crate::base::{Choice, Limits};
use crate::board::{Assembly, BoardTable, Catalog, Function, Sheet, Unit};
use block::Pool;
use drawing::Board;
use library::{LIBRARY, Power};
use pages::{Names, Page, paginate, single_page};
use schematic::{FORMAT, PROJECT};
use text::shortened;

/// The most of a vertex's label that a heading shows, in grid steps.
const LABEL_WIDTH: f64 = 50.0;

/// The files of the project, each with its name. The schematic's SPICE export includes `models.lib`.
pub(crate) fn project(assembly: &Assembly) -> Vec<(String, String)> {
    let (board, mut sheets) = (Board::new(assembly), BTreeMap::<Sheet, Vec<&Unit>>::new());
    assembly.units.iter().for_each(|unit| sheets.entry(unit.origin.sheet).or_default().push(unit));
    let pages = Vec::from_iter(sheets.into_iter().flat_map(|(sheet, units)| draw(sheet, Pool::new(&board, units))));
    let names = Names { stem: PROJECT.into(), sheet: "hopamp board".into(), subject: assembly.blocks.title.clone() };
    let root = single_page(names, overview::blocks(&board, &pages));
    let mut files = vec![
        (format!("{PROJECT}.kicad_pro"), settings(&pages)),
        (format!("{LIBRARY}.kicad_sym"), symbols(assembly)),
        ("sym-lib-table".into(), table("sym_lib_table", [(LIBRARY, format!("${{KIPRJMOD}}/{LIBRARY}.kicad_sym"))])),
        ("fp-lib-table".into(), footprint_table(assembly)),
    ];
    let mut powers = 0;
    files.extend(root.iter().chain(&pages).map(|page| (page.file(), schematic::write(page, &pages, &mut powers))));
    files
}

fn draw(sheet: Sheet, mut pool: Pool<'_>) -> Vec<Page<'_>> {
    let (name, subject, mut blocks) = match sheet {
        Sheet::Control => ("Control".into(), "start, clock and stop".into(), control::blocks(&mut pool)),
        Sheet::Supply => ("Supply".into(), "decoupling and spares".into(), supply::blocks(&mut pool)),
        Sheet::Vertex(vertex) => {
            let label = pool.board.assembly.labels.get(vertex).map_or("", String::as_str);
            // The first word keeps the user's label from beginning a line, where it could be a SPICE directive.
            let subject = format!("label \"{}\"", shortened(label, LABEL_WIDTH));
            (format!("Vertex {}", vertex + 1), subject, vertex::blocks(&mut pool))
        }
    };
    blocks.extend(pool.block("Other parts", "They are connected by their labels.", |_| None));
    paginate(&Names { stem: name.to_lowercase().replace(' ', "_"), sheet: name, subject }, blocks)
}

fn settings(pages: &[Page]) -> String {
    let sheets = pages.iter().map(|page| [schematic::sheet_id(page), page.names.sheet.clone()]);
    let sheets = Vec::from_iter([[schematic::root_id(), "Root".into()]].into_iter().chain(sheets));
    // KiCad leaves these checks off unless it is asked.
    let checks = ["single_global_label", "four_way_junction", "simulation_model_issue", "footprint_filter"];
    let checks = serde_json::Map::from_iter(checks.map(|check| (check.into(), "warning".into())));
    let settings = json!({
        "meta": { "filename": format!("{PROJECT}.kicad_pro"), "version": 1 },
        "erc": { "meta": { "version": 0 }, "rule_severities": checks },
        "sheets": sheets,
    });
    format!("{settings:#}\n")
}

fn symbols(assembly: &Assembly) -> String {
    let parts = BTreeMap::from_iter(assembly.components.iter().map(|part| (library::symbol_name(part), part)));
    let parts = parts.values().map(|part| library::definition(part, ""));
    let all = Vec::from_iter(parts.chain(Power::ALL.map(|power| power.definition(""))));
    format!("(kicad_symbol_lib (version {FORMAT}) (generator \"hopamp\")\n{}\n)\n", all.join("\n"))
}

/// Only the libraries of the built-in parts, which come with KiCad. An entry for another would hide the user's own.
fn footprint_table(assembly: &Assembly) -> String {
    let built_in = BoardTable { mounting: Some(assembly.mounting), ..BoardTable::default() };
    let catalog = Catalog::new(&built_in, &Limits::default());
    let products = catalog.iter().flat_map(|catalog| Function::ALL.iter().flat_map(|&function| catalog.all(function)));
    let names = BTreeSet::from_iter(products.filter_map(|product| Some(product.footprint.split_once(':')?.0)));
    table("fp_lib_table", names.into_iter().map(|name| (name, format!("${{KICAD9_FOOTPRINT_DIR}}/{name}.pretty"))))
}

/// Each library has a name, and a path.
fn table<'a>(kind: &str, libraries: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let row = |(name, uri)| {
        format!("  (lib (name \"{name}\") (type \"KiCad\") (uri \"{uri}\") (options \"\") (descr \"\"))\n")
    };
    format!("({kind}\n  (version 7)\n{})\n", String::from_iter(libraries.into_iter().map(row)))
}
