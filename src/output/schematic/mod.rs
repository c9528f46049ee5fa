//! The schematic of one neuron, drawn from the netlist alone, so that a new method needs no drawing code.
//!
//! `stages` finds the amplifiers and gates, `cell` draws each with `symbols`, and `sheet` sets them out in rows.

mod cell;
mod drawing;
mod sheet;
mod stages;
mod symbols;
mod values;

use crate::base::markup;
use crate::compile::{Circuit, Scope};
use drawing::{Anchor, Drawing, Ink};

const MARGIN: i32 = 16;

/// An `<svg>` element, for a file or a page. It shows the neuron with the most kinds of part, and what feeds it.
pub(crate) fn svg(circuit: &Circuit) -> String {
    let (netlist, neuron) = (&circuit.netlist, stages::fullest_neuron(circuit));
    let stages = stages::of_neuron(circuit, neuron);
    let title = format!("Neuron {} of the {}", circuit.shape.neuron(neuron), circuit.title());

    let mut page = Drawing::default();
    page.text(Ink::Title, Anchor::Start, (0, 18), &title);
    for line in netlist.preamble.iter().take(2) {
        page.paragraph(Ink::Note, page.bottom + 6, sheet::WIDTH, line);
    }
    for band in
        stages.chunk_by(|a, b| matches!(a.role.scope, Scope::Neuron(_)) == matches!(b.role.scope, Scope::Neuron(_)))
    {
        for row in sheet::rows(circuit, band) {
            page.place(&row, (0, page.bottom + 12));
        }
    }
    let key = format!(
        "Labels of one name are connected. Names are those of the deck, and values are rounded to four digits. \
         One time constant is {}, and one unit of U is {}.",
        circuit.tau,
        crate::Volts(circuit.u.scale)
    );
    page.paragraph(Ink::Note, page.bottom + 10, sheet::WIDTH, &key);

    let (width, height) = (page.right.max(sheet::WIDTH) + 2 * MARGIN, page.bottom + 2 * MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"schematic\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n<title>{}</title>\n<style>\n{}</style>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n<g transform=\"translate({MARGIN} {MARGIN})\">\n{}</g>\n</svg>\n",
        markup(&title),
        include_str!("schematic.css"),
        page.svg
    )
}
