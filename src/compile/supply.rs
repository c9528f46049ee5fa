//! The supply as a user writes it: `12`, `±12V`, or `+5V`, which names a single supply.

use serde::{Deserialize, Serialize};

use crate::base::{Volts, quantity};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value", into = "toml::Value")]
pub(crate) struct Supply {
    /// The circuit runs from plus and minus this.
    pub(crate) volts: Volts,
    is_single: bool,
}

impl Supply {
    pub(crate) const KEY: &str = "circuit.supply";

    pub(crate) fn is_single(self, volts: Volts) -> bool {
        self == Self { volts, is_single: true }
    }

    pub(crate) fn warning(self) -> Option<String> {
        let Self { volts, is_single } = self;
        is_single.then(|| {
            format!(
                "+{volts} names a single supply, but this circuit needs two, and gets ±{volts}; write ±{volts} if you mean \
                 that, or use `hopamp board`, whose circuit runs from a single 5 V supply"
            )
        })
    }
}

impl std::str::FromStr for Supply {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let of_both = ["±", "+-", "+/-", "+/−"].into_iter().find_map(|signs| text.strip_prefix(signs));
        let is_single = of_both.is_none() && text.starts_with('+');
        Ok(Self { volts: quantity::parse(of_both.unwrap_or(text))?, is_single })
    }
}

impl TryFrom<toml::Value> for Supply {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if let Some(text) = value.as_str() {
            return text.parse();
        }
        let volts = value.try_into().map_err(|error: toml::de::Error| error.message().to_owned())?;
        Ok(Self { volts, is_single: false })
    }
}

impl From<Supply> for toml::Value {
    fn from(Supply { volts: Volts(volts), is_single }: Supply) -> Self {
        if is_single { Self::String(format!("+{volts} V")) } else { Self::Float(volts) }
    }
}
