//! A board's parts list, in the columns that distributors' upload forms take.

use crate::base::{Error, Result, inert_cell};
use crate::board::{Assembly, Component};

const COLUMNS: [&str; 7] =
    ["Designator", "Quantity", "Value", "Manufacturer", "Manufacturer Part Number", "Footprint", "Description"];

/// One row for each part number: the integrated circuits first, and resistors and capacitors by their values.
pub(crate) fn bill(assembly: &Assembly) -> Result<Vec<u8>> {
    let mut components: Vec<&Component> = assembly.components.iter().collect();
    components.sort_by_key(|part| (part.function(), part.value.map(f64::to_bits), &part.number));
    let failed = |error: &dyn std::fmt::Display| Error::input(format!("the parts list cannot be written: {error}"));
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(COLUMNS).map_err(|error| failed(&error))?;
    for like in components.chunk_by(|a, b| (&a.number, &a.label) == (&b.number, &b.label)) {
        let Component { label, number, footprint, product, .. } = like[0];
        let designators: Vec<&str> = like.iter().map(|part| &*part.designator).collect();
        let row = [
            &designators.join(","),
            &like.len().to_string(),
            label,
            &product.maker,
            number,
            footprint,
            &product.description,
        ];
        table.write_record(row.map(|cell| inert_cell(cell).into_owned())).map_err(|error| failed(&error))?;
    }
    table.into_inner().map_err(|error| failed(&error))
}
