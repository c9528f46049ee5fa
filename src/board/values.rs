//! Resistors that can be bought, for the resistances that the equations ask for.

use std::sync::LazyLock;

use crate::base::significant;
use crate::compile::Series;
use crate::compile::series::RESISTORS;

/// E24 and E96, rising. Both are sold at 1%.
static STOCK: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut values = [Series::E24, Series::E96].map(|series| series.between(RESISTORS.0, RESISTORS.1)).concat();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
});

pub(super) fn between(low: f64, high: f64) -> impl DoubleEndedIterator<Item = f64> {
    STOCK[STOCK.partition_point(|&value| value < low)..].iter().copied().filter(move |&value| value <= high)
}

fn miss(value: f64, wanted: f64) -> f64 {
    (wanted / value - 1.0).abs()
}

pub(super) fn nearest(wanted: f64) -> f64 {
    let above = STOCK.partition_point(|&value| value < wanted).clamp(1, STOCK.len() - 1);
    if miss(STOCK[above - 1], wanted) < miss(STOCK[above], wanted) { STOCK[above - 1] } else { STOCK[above] }
}

pub(super) fn in_parallel(resistors: &[f64]) -> f64 {
    resistors.iter().map(|ohms| ohms.recip()).sum::<f64>().recip()
}

/// One resistor within a share `slack` of `wanted`, or else two in parallel. Values in `used` are preferred.
pub(super) fn fit(wanted: f64, slack: f64, used: &[f64]) -> Vec<f64> {
    let single = nearest(wanted);
    if miss(single, wanted) <= slack {
        return vec![single];
    }
    let pairs =
        between(wanted * 1.0001, 2.0 * wanted).map(|first| vec![first, nearest(first * wanted / (first - wanted))]);
    let cost = |resistors: &Vec<f64>| {
        let (miss, new) = (miss(in_parallel(resistors), wanted), resistors.iter().filter(|ohms| !used.contains(ohms)));
        if miss <= slack { new.count() as f64 + miss } else { 3.0 + miss }
    };
    [vec![single]].into_iter().chain(pairs).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
}

/// Two resistors, the first from `low` to `high`, whose quotient is nearest to `ratio`. Within a share `slack` of it,
/// values in `used` are preferred.
pub(super) fn in_ratio(ratio: f64, [low, high]: [f64; 2], slack: f64, used: &[f64]) -> [f64; 2] {
    let cost = |&[first, second]: &[f64; 2]| {
        let miss = miss(first / second, ratio);
        miss + if miss <= slack {
            [first, second].iter().filter(|ohms| !used.contains(ohms)).count() as f64
        } else {
            3.0
        }
    };
    let pairs = between(low, high).map(|first| [first, nearest(first / ratio)]);
    pairs.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or([low, low])
}

/// The digits and the letter of a value. Mega is `Meg`, which no reader takes for milli.
fn split(value: f64) -> (f64, &'static str) {
    const PREFIXES: [&str; 7] = ["p", "n", "u", "m", "", "k", "Meg"];
    let group = ((value.log10() + 1e-9) / 3.0).floor().clamp(-4.0, 2.0);
    (significant(value / 1000f64.powf(group), 4), PREFIXES[(group + 4.0) as usize])
}

/// As a schematic and a deck both write it: `4.99k`, `100n`.
pub(super) fn label(value: f64) -> String {
    let (digits, prefix) = split(value);
    format!("{digits}{prefix}")
}

/// As in a resistor's part number: `4K99`, `560K`, `100R`.
pub(super) fn code(ohms: f64) -> String {
    let (digits, prefix) = split(ohms);
    let (digits, letter) = (digits.to_string(), prefix.get(..1).unwrap_or("R").to_uppercase());
    if digits.contains('.') { digits.replace('.', &letter) } else { digits + &letter }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_spelt_as_schematics_and_catalogues_spell_them() {
        let spelt = [100.0, 49.9, 4990.0, 560e3, 1e6, 1.02e6].map(|ohms| format!("{} {}", label(ohms), code(ohms)));
        assert_eq!(spelt, ["100 100R", "49.9 49R9", "4.99k 4K99", "560k 560K", "1Meg 1M", "1.02Meg 1M02"]);
        assert_eq!([1e-7, 1e-5, 1e-9].map(label), ["100n", "10u", "1n"]);
    }

    #[test]
    fn two_resistors_reach_any_value_and_reuse_those_at_hand() {
        assert_eq!(fit(560e3 / 6.0, 1e-3, &[140e3, 280e3, 560e3]), [140e3, 280e3]);
        for wanted in (0..500).map(|step| 1e4 * 1.0091f64.powi(step)) {
            // Near a megohm, the second resistor runs out of range.
            let slack = if wanted < 5e5 { 5e-4 } else { 1e-3 };
            let resistors = fit(wanted, slack, &[]);
            assert!(resistors.iter().all(|ohms| STOCK.contains(ohms)));
            assert!(miss(in_parallel(&resistors), wanted) <= slack, "{wanted}: {resistors:?}");
        }
    }
}
