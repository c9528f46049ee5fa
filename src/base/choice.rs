//! Options with a fixed set of names, spelt the same in flags, design files and results.

use clap::ValueEnum;

use super::text::{nearest, quoted};

pub(crate) fn name<T: ValueEnum>(choice: &T) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// Takes any letter case, and `_` or a blank for `-`.
pub(crate) fn parse<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(&text.trim().replace(['_', ' '], "-"), true).map_err(|_| {
        let names: Vec<String> = T::value_variants().iter().map(name).collect();
        let hint = nearest(text, names.iter().map(String::as_str)).map(|near| format!(" (did you mean `{near}`?)"));
        format!("{} is not one of {}{}", quoted(text), names.join(", "), hint.unwrap_or_default())
    })
}

/// Gives a `ValueEnum` its display and its serde forms.
macro_rules! named {
    ($choice:ty) => {
        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(&$crate::base::choice::name(self))
            }
        }

        impl serde::Serialize for $choice {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $choice {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                $crate::base::choice::parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use named;
