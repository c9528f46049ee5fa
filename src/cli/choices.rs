//! Lets clap read the library's choices, and list them in the help.

use clap::builder::PossibleValue;

use crate::base::Choice;

fn possible_value(choice: impl Choice) -> PossibleValue {
    let (names, help) = (choice.names(), choice.help().trim_end_matches('.'));
    let value = PossibleValue::new(names[0]).aliases(&names[1..]);
    if help.is_empty() { value } else { value.help(help) }
}

macro_rules! flag_values {
    ($($choice:ty),* $(,)?) => {$(
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::ALL
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(possible_value(*self))
            }
        }
    )*};
}

// A program may use these impls for the public types, so `Vartype` stays although no flag takes it.
flag_values! {
    crate::Dialect, crate::Format, crate::Method, crate::Model, crate::Mounting, crate::ProblemKind, crate::Timing, crate::Vartype,
    crate::compile::OpAmpName, crate::compile::Series, crate::problem::baselines::Baseline,
    crate::reproduce::Paper, crate::sim::Engine,
}
