//! Counts and weights as people write them.

use crate::base::{Error, Result, quoted};

/// A whole number from 0 up, also if written as `12.0` or `1.2e1`. One beyond 64 bits saturates.
pub(super) fn whole(text: &str) -> Option<u64> {
    text.parse().ok().or_else(|| {
        let value: f64 = text.parse().ok()?;
        (value >= 0.0 && value.fract() == 0.0).then_some(value as u64)
    })
}

/// A finite number, with a decimal point or comma, a typographic minus or a Fortran exponent.
pub(super) fn real(text: &str) -> Option<f64> {
    let respelled = || {
        if !text.starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c)) {
            return None;
        }
        let text = text.replace('−', "-").replace(',', ".");
        if text.contains('.') { text.replace(['d', 'D'], "e") } else { text }.parse().ok()
    };
    text.parse().ok().or_else(respelled).filter(|value: &f64| value.is_finite())
}

pub(super) fn is_number(text: &str) -> bool {
    real(text).is_some()
}

/// Whether the one `mark` could set off thousands, as in `1,200`.
fn could_be_grouped(text: &str, mark: char) -> bool {
    text.trim_start_matches(['+', '-', '−']).split_once(mark).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3 && tail.parse::<u16>().is_ok()
    })
}

fn finite(text: &str) -> Result<f64> {
    real(text).ok_or_else(|| {
        Error::input(format!("the weight {} is not a finite number", quoted(text)))
            .remedy("write a plain number such as -1200.5, without units or thousands separators")
    })
}

fn ambiguous(text: &str) -> Error {
    Error::input(format!("the weight {} could have decimals or a thousands separator", quoted(text)))
        .remedy("use one decimal mark throughout, best a point, and no thousands separators")
}

pub(super) fn weight(text: &str) -> Result<f64> {
    let value = finite(text)?;
    if could_be_grouped(text, ',') { Err(ambiguous(text)) } else { Ok(value) }
}

/// Reads the weights of a table, in which the other cells tell what `1,200` and `1.200` mean.
#[derive(Default)]
pub(super) struct Weights {
    comma: Mark,
    point: Mark,
}

#[derive(Default)]
struct Mark {
    /// Some weight has it where it can only be the decimal mark.
    decimal: bool,
    /// The first weight, with its line, in which it could set off thousands.
    doubtful: Option<(String, usize)>,
}

impl Weights {
    pub(super) fn read(&mut self, text: &str, line: usize) -> Result<f64> {
        let value = finite(text)?;
        for (mark, symbol) in [(&mut self.comma, ','), (&mut self.point, '.')] {
            if !mark.decimal && text.contains(symbol) {
                mark.decimal = !could_be_grouped(text, symbol);
                mark.doubtful =
                    mark.doubtful.take().or_else(|| Some((text.to_owned(), line))).filter(|_| !mark.decimal);
            }
        }
        Ok(value)
    }

    /// Semicolons between the cells imply a decimal comma.
    pub(super) fn finish(self, semicolons: bool, warnings: &mut Vec<String>) -> Result<()> {
        let points = self.point.decimal || self.point.doubtful.is_some();
        match (self.comma.doubtful, self.point.doubtful) {
            (Some((text, line)), _) if points || !semicolons => Err(ambiguous(&text).at_line(line)),
            (_, Some((text, line))) if self.comma.decimal => Err(ambiguous(&text).at_line(line)),
            (_, Some((text, line))) if semicolons => {
                let text = quoted(&text);
                warnings.push(format!("line {line}: the point in {text} was read as a decimal mark, not as thousands"));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
