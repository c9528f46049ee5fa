//! What every stage stands on: errors, limits, units, text, files, threads and progress.

pub(crate) mod choice;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod limits;
pub(crate) mod monitor;
pub(crate) mod noise;
pub(crate) mod parallel;
pub(crate) mod quantity;
pub(crate) mod random;
pub(crate) mod text;
pub(crate) mod units;

pub(crate) use choice::{Choice, choice};
pub(crate) use error::{Error, ErrorKind, Result};
pub(crate) use files::Draft;
pub(crate) use limits::{Limit, Limits};
pub(crate) use monitor::{Monitor, Progress, Task};
pub(crate) use quantity::{Number, Percent, Range, VoltsPerMicrosecond};
pub(crate) use random::{Random, Stream, fraction, normal, uniform};
pub(crate) use text::{counted, decode, fill, inert_cell, line_at, markup, nearest, one_line, quoted};
pub(crate) use units::{
    Amperes, Celsius, Farads, Henries, Hertz, Ohms, Seconds, Volts, engineering, gcd, percent, plain, significant,
    whole_if_possible,
};
