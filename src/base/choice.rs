//! Options with a fixed set of names, spelt the same in flags, design files and results.

use super::text::{nearest, quoted};

/// An enum that `choice!` has declared.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &[Self];

    /// Its name, and then its other spellings.
    fn names(self) -> &'static [&'static str];

    /// Its doc comment.
    fn help(self) -> &'static str;

    /// Takes any letter case, and `_` or a blank for `-`.
    fn parse(text: &str) -> Result<Self, String> {
        let wanted = text.trim().replace(['_', ' '], "-").to_lowercase();
        Self::ALL.iter().copied().find(|choice| choice.names().contains(&wanted.as_str())).ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|choice| choice.names()[0]).collect();
            let hint = nearest(text, names.iter().copied()).map(|near| format!(" (did you mean `{near}`?)"));
            format!("{} is not one of {}{}", quoted(text), names.join(", "), hint.unwrap_or_default())
        })
    }
}

/// Declares an enum whose variants are written `Name = "name" | "alias"`, with its display and its serde forms.
macro_rules! choice {
    (
        $(#[$attribute:meta])* $visibility:vis enum $choice:ident {
            $($(#[doc = $help:literal])* $variant:ident = $($name:literal)|+,)*
        } $(default $default:ident)?
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $choice {
            $($(#[doc = $help])* $variant,)*
        }

        $(impl Default for $choice {
            fn default() -> Self {
                Self::$default
            }
        })?

        impl $crate::base::Choice for $choice {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn names(self) -> &'static [&'static str] {
                [$(&[$($name),+][..]),*][self as usize]
            }

            fn help(self) -> &'static str {
                [$(concat!($($help),*)),*][self as usize].trim()
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::base::Choice::names(*self)[0])
            }
        }

        impl serde::Serialize for $choice {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $choice {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                $crate::base::Choice::parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use choice;
