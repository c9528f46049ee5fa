//! Values as engineers type them: `100k`, `4k7`, `10nF`, `2.2 µF`, `1MEG`, `1%`.

use serde::{Deserialize, Deserializer, Serialize, de};

use super::error::Error;
use super::text::quoted;
use super::units::{Amperes, Farads, Hertz, Ohms, Seconds, Volts};

/// A number with a unit that may be typed after it.
pub(crate) trait Quantity: Sized {
    /// Lower case, longest first.
    const SYMBOLS: &'static [&'static str];
    const EXAMPLE: &'static str;
    fn new(value: f64) -> Self;
}

/// A share in hundredths.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub(crate) struct Percent(pub(crate) f64);

impl Percent {
    pub(crate) fn fraction(self) -> f64 {
        self.0 / 100.0
    }
}

/// A pure number.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub(crate) struct Number(pub(crate) f64);

/// A slew rate, in the datasheets' unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub(crate) struct VoltsPerMicrosecond(pub(crate) f64);

/// The values that a setting may take.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Range {
    Any,
    Positive,
    NotNegative,
    Negative,
}

impl Range {
    /// `key` is the full name in a design file.
    pub(crate) fn check(self, key: &str, value: f64) -> Result<f64, Error> {
        let (holds, wanted) = match self {
            Self::Any => (true, "a number"),
            Self::Positive => (value > 0.0, "above zero"),
            Self::NotNegative => (value >= 0.0, "zero or more"),
            Self::Negative => (value < 0.0, "below zero"),
        };
        let refuse = |problem: String| {
            Err(Error::setting(key, problem).remedy("correct it, or leave it out to get the default"))
        };
        if !holds {
            return refuse(format!("is {value}, and it must be {wanted}"));
        }
        // Wider values would overflow or vanish once they are multiplied into ohms and volts.
        if !(value == 0.0 || (1e-30..=1e30).contains(&value.abs())) {
            return refuse(format!("is {value:e}, and its size must lie between 1e-30 and 1e30"));
        }
        Ok(value)
    }
}

macro_rules! typed {
    ($($name:ident $symbols:expr, $example:literal;)*) => {$(
        impl Quantity for $name {
            const SYMBOLS: &'static [&'static str] = &$symbols;
            const EXAMPLE: &'static str = $example;

            fn new(value: f64) -> Self {
                Self(value)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Typed(std::marker::PhantomData))
            }
        }
    )*};
}

typed! {
    Ohms ["ohms", "ohm", "ω", "r"], "100k, 4k7 or 1MEG";
    Farads ["farad", "f"], "10nF or 2.2 µF";
    Volts ["volts", "volt", "v"], "5V or 3 mV";
    Seconds ["sec", "s"], "1ms or 1e-3";
    Amperes ["a"], "40mA or 20 pA";
    Hertz ["hz"], "4MHz or 100k";
    Percent ["%"], "1% or 0.1";
    Number [], "2, 0.5 or 200k";
    VoltsPerMicrosecond ["v/us", "v/µs", "v/μs"], "16 or 0.4 V/us";
}

struct Typed<T>(std::marker::PhantomData<T>);

impl<T: Quantity> de::Visitor<'_> for Typed<T> {
    type Value = T;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a value such as {}", T::EXAMPLE)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<T, E> {
        Ok(T::new(value as f64))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<T, E> {
        Ok(T::new(value as f64))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<T, E> {
        if value.is_finite() { Ok(T::new(value)) } else { Err(E::custom(format!("`{value}` is not a finite number"))) }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        parse(text).map_err(E::custom)
    }
}

pub(crate) fn parse<T: Quantity>(text: &str) -> Result<T, String> {
    let unreadable = || format!("{} is not a value such as {}", quoted(text), T::EXAMPLE);
    let compact: String = text.chars().filter(|c| !c.is_whitespace()).map(|c| if c == '−' { '-' } else { c }).collect();
    let (mantissa, exponent, rest) = split_number(&compact);
    if let Some((whole, thousands)) = mantissa.split_once(',')
        && thousands.len() == 3
        && !whole.trim_start_matches(['-', '+', '0']).is_empty()
    {
        return Err(format!("{} is ambiguous: write {whole}.{thousands} or {whole}{thousands}", quoted(text)));
    }
    // In 4k7 and 3V3 the letter stands for the decimal point.
    let (letters, decimals) = match rest.find(|c: char| c.is_ascii_digit()) {
        Some(start) if !mantissa.contains(['.', ',']) && exponent.is_none() => {
            let end = rest[start..].find(|c: char| !c.is_ascii_digit()).map_or(rest.len(), |length| start + length);
            (format!("{}{}", &rest[..start], &rest[end..]), format!(".{}", &rest[start..end]))
        }
        Some(_) | None => (rest.to_owned(), String::new()),
    };
    let symbol = T::SYMBOLS.iter().find(|symbol| letters.to_lowercase().ends_with(**symbol));
    let prefix: String =
        letters.chars().take(letters.chars().count() - symbol.map_or(0, |symbol| symbol.chars().count())).collect();
    let is_large = matches!(symbol, Some(&("ohms" | "ohm" | "ω" | "hz")));
    let power = match prefix.as_str() {
        "M" if is_large || !decimals.is_empty() => 6,
        "M" if symbol.is_none() => {
            return Err(format!(
                "{} is ambiguous, since SPICE reads M as milli: write {mantissa}MEG for mega or {mantissa}m for milli",
                quoted(text)
            ));
        }
        "m" if symbol == Some(&"hz") => {
            return Err(format!("{} is ambiguous: write {mantissa}MHz or {mantissa}e-3", quoted(text)));
        }
        other => match other.to_lowercase().as_str() {
            "" => 0,
            "f" => -15,
            "p" => -12,
            "n" => -9,
            "u" | "µ" | "μ" => -6,
            "m" => -3,
            "k" => 3,
            "meg" => 6,
            "g" => 9,
            "t" => 12,
            _ => return Err(unreadable()),
        },
    };
    let scientific =
        format!("{}{decimals}e{}", mantissa.replace(',', "."), exponent.unwrap_or(0).saturating_add(power));
    scientific.parse().ok().filter(|value: &f64| value.is_finite()).map(T::new).ok_or_else(unreadable)
}

/// The digits, the exponent and what follows them.
fn split_number(text: &str) -> (&str, Option<i32>, &str) {
    let digits_end = |text: &str, extra: &[char]| {
        let is_part = |(index, c): &(usize, char)| {
            c.is_ascii_digit() || extra.contains(c) || (*index == 0 && matches!(c, '+' | '-'))
        };
        text.char_indices().find(|entry| !is_part(entry)).map_or(text.len(), |entry| entry.0)
    };
    let (mantissa, rest) = text.split_at(digits_end(text, &['.', ',']));
    let exponent = rest.strip_prefix(['e', 'E']).and_then(|after| {
        let (digits, rest) = after.split_at(digits_end(after, &[]));
        Some((digits.parse().ok()?, rest))
    });
    exponent.map_or((mantissa, None, rest), |(exponent, rest)| (mantissa, Some(exponent), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_read_as_engineers_type_them() {
        for (text, value) in [
            ("100k", 1e5),
            ("4k7", 4700.0),
            ("4K7", 4700.0),
            ("1MEG", 1e6),
            ("1 MΩ", 1e6),
            ("2M2", 2.2e6),
            ("4R7", 4.7),
            ("47 kOhm", 47e3),
        ] {
            assert_eq!(parse(text), Ok(Ohms(value)), "{text}");
        }
        for (text, value) in [
            ("10nF", 1e-8),
            ("2.2 µF", 2.2e-6),
            ("2,2 μF", 2.2e-6),
            ("1e-3", 1e-3),
            ("4n7", 4.7e-9),
            ("1F", 1.0),
            ("100PF", 1e-10),
        ] {
            assert_eq!(parse(text), Ok(Farads(value)), "{text}");
        }
        assert_eq!(parse("1%"), Ok(Percent(1.0)));
        assert_eq!(parse("3V3"), Ok(Volts(3.3)));
        assert_eq!(parse("−5 mV"), Ok(Volts(-5e-3)));
        assert_eq!(parse("1MS"), Ok(Seconds(1e-3)));
        assert_eq!(parse("4MHz"), Ok(Hertz(4e6)));
        assert_eq!(parse("0.4 V/µs"), Ok(VoltsPerMicrosecond(0.4)));
    }

    #[test]
    fn doubtful_values_are_questioned() {
        assert!(parse::<Ohms>("1M").unwrap_err().contains("1MEG"));
        assert!(parse::<Ohms>("4,700").unwrap_err().contains("ambiguous"));
        for text in ["", "k", "10nF", "nan", "inf", "1e999", "1.2.3", "1k2k", "4.7k7"] {
            assert!(parse::<Ohms>(text).is_err(), "{text}");
        }
    }
}
