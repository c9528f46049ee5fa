//! Numbers as SPICE spells them, in lower case.

use super::idiom::Idiom;
use crate::base::{Error, Result, quoted};

const SUFFIXES: [(&str, i32); 11] = [
    ("meg", 6),
    ("t", 12),
    ("g", 9),
    ("k", 3),
    ("m", -3),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("n", -9),
    ("p", -12),
    ("f", -15),
];

const UNITS: [&str; 17] = [
    "", "v", "volt", "volts", "a", "amp", "amps", "s", "sec", "f", "h", "hz", "r", "ohm", "ohms", "\u{3a9}", "\u{2126}",
];

const MIL: f64 = 25.4e-6;

/// The length of the digits, point and exponent at the start of `text`.
pub(crate) fn mantissa_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let digits = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits(sign(0));
    if bytes.get(end) == Some(&b'.') {
        end = digits(end + 1);
    }
    if bytes.get(end) == Some(&b'e') && digits(sign(end + 1)) > sign(end + 1) { digits(sign(end + 1)) } else { end }
}

/// Reads a number with its suffix and unit. `warn` hears of spellings that may not mean what their writer meant.
/// `ends_in_capital` tells 1A from 1a.
pub(crate) fn parse(word: &str, idiom: Idiom, ends_in_capital: bool, mut warn: impl FnMut(String)) -> Result<f64> {
    let refused = |why: &str, remedy: &str| Error::input(format!("{} {why}", quoted(word))).remedy(remedy);
    let (mantissa, letters) = word.split_at(mantissa_length(word));
    let malformed = || refused("is not a number", "write it as 4700, 4.7k or 4.7e3, and an expression in braces");
    let mut value: f64 = mantissa.parse().map_err(|_| malformed())?;
    if letters == "mil" {
        value *= MIL;
    } else if letters == "a" && idiom == Idiom::Ngspice && value != 0.0 {
        value *= if ends_in_capital { 1.0 } else { 1e-18 };
        warn(format!(
            "{} is read as {value:e}: `a` is atto and `A` amperes here, but ngspice 39 drops both, and ngspice 45 takes both for atto",
            quoted(&if ends_in_capital { word.replace('a', "A") } else { word.to_owned() })
        ));
    } else if let Some(plain) = with_point(mantissa, letters).filter(|_| idiom == Idiom::Ltspice) {
        return parse(&plain, Idiom::Pspice, false, warn);
    } else if !letters.is_empty() {
        if !letters.chars().all(char::is_alphanumeric) || letters.starts_with("mil") {
            return Err(malformed());
        }
        if !letters.chars().all(char::is_alphabetic) {
            return Err(refused(
                "is read differently by different simulators",
                "write 4k7 as 4.7k, or give --dialect ltspice",
            ));
        }
        let (suffix, exponent) =
            SUFFIXES.into_iter().find(|(suffix, _)| letters.starts_with(suffix)).unwrap_or(("", 0));
        // Through text, so that 4.7n and 4.7e-9 are the same number.
        value = format!("{mantissa}e{exponent}").parse().unwrap_or(value * 10f64.powi(exponent));
        if letters == "f" || letters == "mhz" || !UNITS.contains(&&letters[suffix.len()..]) {
            warn(format!("{} is read as {value:e}, as SPICE reads it", quoted(word)));
        }
    }
    if value.is_finite() { Ok(value) } else { Err(refused("is too large", "check the exponent")) }
}

/// LTspice's 4k7 as 4.7k.
fn with_point(whole: &str, letters: &str) -> Option<String> {
    let (suffix, fraction) = letters.split_at(letters.find(|c: char| c.is_ascii_digit())?);
    let fits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
        && (suffix == "r" || SUFFIXES.iter().any(|known| known.0 == suffix));
    fits.then(|| format!("{whole}.{fraction}{suffix}"))
}
