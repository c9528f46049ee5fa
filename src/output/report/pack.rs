//! Long lists of whole numbers as short text. `unpack.js` reads them back.
//!
//! Each number is the step from the one before, zigzag-coded and in LEB128. The bytes are deflated and put in base64.

use std::io::Write;

use base64::Engine;
use serde::Serialize;

/// The finest and the coarser numbers of steps on each side of a signal's centre.
const DEPTHS: [i32; 4] = [32_767, 4_095, 511, 127];

/// The values that are packed on trial to choose among the depths.
const TRIAL_VALUES: usize = 60_000;

pub(super) fn integers(numbers: impl Iterator<Item = i32>) -> String {
    let (mut bytes, mut last) = (Vec::new(), 0i32);
    for number in numbers {
        let step = number.wrapping_sub(last);
        let mut code = ((step << 1) ^ (step >> 31)) as u32;
        while code >= 0x80 {
            bytes.push(code as u8 | 0x80);
            code >>= 7;
        }
        bytes.push(code as u8);
        last = number;
    }
    let mut deflater = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
    // Writing to memory cannot fail.
    let _ = deflater.write_all(&bytes);
    base64::engine::general_purpose::STANDARD.encode(deflater.finish().unwrap_or_default())
}

/// Traces, one after another, as whole steps from a centre.
#[derive(Debug, Serialize)]
pub(super) struct Quantised {
    centre: f64,
    step: f64,
    codes: String,
}

impl Quantised {
    /// The `points` of each trace, as finely as about `budget` characters allow.
    /// A code is above zero exactly where its value is above the centre, so rounding never flips a neuron.
    pub(super) fn new(traces: &[&[f64]], points: &[usize], centre: f64, budget: usize) -> Self {
        let values = |stride: usize| {
            traces.iter().step_by(stride).flat_map(|trace| points.iter().map(move |&point| trace[point] - centre))
        };
        let reach = values(1).map(f64::abs).filter(|size| size.is_finite()).fold(1e-30, f64::max);
        let pack = |depth: i32, stride: usize| {
            let scale = f64::from(depth) / reach;
            integers(values(stride).map(|value| {
                let code = (value * scale).round() as i32;
                code.clamp(if value > 0.0 { 1 } else { -depth }, depth)
            }))
        };
        let stride = (traces.len() * points.len()).div_ceil(TRIAL_VALUES).clamp(1, traces.len().max(1));
        let fits = |&depth: &i32| pack(depth, stride).len() * stride <= budget;
        let depth = DEPTHS.into_iter().find(fits).unwrap_or(DEPTHS[DEPTHS.len() - 1]);
        Self { centre, step: reach / f64::from(depth), codes: pack(depth, 1) }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;
    use crate::base::random::{Stream, seeded};
    use crate::base::uniform;

    fn unpack(text: &str) -> Vec<i32> {
        let (deflated, mut bytes) = (base64::engine::general_purpose::STANDARD.decode(text).unwrap(), Vec::new());
        flate2::read::ZlibDecoder::new(&deflated[..]).read_to_end(&mut bytes).unwrap();
        let codes = bytes.split_inclusive(|&byte| byte < 0x80);
        let codes = codes.map(|code| code.iter().rev().fold(0i64, |sum, &byte| sum * 128 + i64::from(byte % 128)));
        let mut sum = 0;
        codes
            .map(|code| {
                sum += if code % 2 == 0 { code / 2 } else { -(code + 1) / 2 };
                sum as i32
            })
            .collect()
    }

    #[test]
    fn numbers_come_back() {
        let numbers = [0, 1, -1, 63, 64, -64, -65, 32_767, -32_767, 1 << 30, 5];
        assert_eq!(unpack(&integers(numbers.into_iter())), numbers);
    }

    #[test]
    fn a_tight_budget_coarsens_the_values_and_keeps_their_side() {
        let mut trace = uniform(&mut seeded(1, Stream::Probe), 5000, 0.0, 5.0);
        trace.extend([2.5, 2.5 + 1e-9, 2.5 - 1e-9]);
        let points: Vec<usize> = (0..trace.len()).collect();
        let [fine, coarse] = [100_000, 10_000].map(|budget| Quantised::new(&[&trace], &points, 2.5, budget));
        assert!(fine.step < 1e-4 && coarse.step > 1e-3 && coarse.codes.len() <= 10_000);
        for packed in [fine, coarse] {
            let codes = unpack(&packed.codes);
            assert_eq!(codes.len(), trace.len());
            for (code, value) in codes.into_iter().zip(&trace) {
                assert!((packed.centre + f64::from(code) * packed.step - value).abs() <= packed.step);
                assert_eq!(code > 0, *value > 2.5);
            }
        }
    }
}
