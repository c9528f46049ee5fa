//! Gathers a neuron's samples into a few hundred measurements, each with what the design gives for it.

/// A measurement lasts so many time constants. Where there would be more than the most, pairs of them are joined.
const SPAN: f64 = 0.25;
pub(super) const MOST_MEASUREMENTS: usize = 240;
/// A converter's error may be the same in many samples, so no more than so many count towards an average.
const MOST_AVERAGED: f64 = 16.0;

/// A change of the variable over some time, or its integral where the equation gives the variable itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Measurement {
    pub(super) observed: f64,
    /// What the design gives for each share.
    pub(super) shares: Vec<f64>,
    /// What each of two constant unknowns, such as an offset, adds at the end of its range. It may have either sign.
    pub(super) unknowns: [f64; 2],
    /// A bound on what timing and converters can add; and the variance of what noise can.
    pub(super) error: f64,
    pub(super) variance: f64,
    /// The variance of the variable's value at its start, and at its end.
    pub(super) end_variances: [f64; 2],
    /// In time constants.
    pub(super) end: f64,
    pub(super) span: f64,
    /// It starts from the value at which the one before it ends, whose noise they share.
    pub(super) is_joined: bool,
}

impl Measurement {
    fn add(&mut self, other: &Self, weight: f64) {
        self.shares.iter_mut().zip(&other.shares).for_each(|(sum, share)| *sum += weight * share);
        self.unknowns.iter_mut().zip(other.unknowns).for_each(|(sum, unknown)| *sum += weight * unknown);
        self.observed += weight * other.observed;
        self.error += weight * other.error;
        self.variance += weight * other.variance;
        self.span += weight * other.span;
    }
}

/// The intervals since the last measurement: their sum, and the same with each weighted by its time from the start.
#[derive(Clone)]
struct Block {
    sum: Measurement,
    moment: Measurement,
    intervals: f64,
}

/// A noisy variable's changes are taken between the means of two blocks of samples, and not between two samples.
/// Each interval then counts towards two measurements, the more towards the later the later it is in its block.
#[derive(Clone, Default)]
pub(super) struct Gauge {
    shares: usize,
    /// The variance of one sample: from noise, which averages out, and from a simulator, which does not.
    noise: f64,
    floor: f64,
    done: Vec<Measurement>,
    block: Option<Block>,
    /// What the last block leaves for the next measurement, if that follows without a break.
    carried: Option<Measurement>,
    doublings: i32,
}

impl Gauge {
    /// `noise` and `floor` are standard deviations.
    pub(super) fn new(shares: usize, noise: f64, floor: f64) -> Self {
        Self { shares, noise: noise.powi(2), floor: floor.powi(2), ..Self::default() }
    }

    fn empty(&self) -> Measurement {
        Measurement {
            shares: vec![0.0; self.shares],
            end_variances: [self.noise + self.floor; 2],
            ..Measurement::default()
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.block.is_some()
    }

    /// Takes in an interval that ends at `end`. `add` adds it to a measurement, with a weight.
    pub(super) fn add(&mut self, end: f64, span: f64, add: impl Fn(&mut Measurement, f64)) {
        let mut block =
            self.block.take().unwrap_or_else(|| Block { sum: self.empty(), moment: self.empty(), intervals: 0.0 });
        if self.noise > self.floor {
            add(&mut block.moment, block.sum.span + span / 2.0);
        }
        add(&mut block.sum, 1.0);
        (block.sum.end, block.intervals) = (end, block.intervals + 1.0);
        self.block = Some(block);
    }

    /// The time constants that the block still lacks.
    pub(super) fn room(&self) -> f64 {
        SPAN * 2f64.powi(self.doublings) - 1e-6 - self.block.as_ref().map_or(0.0, |block| block.sum.span)
    }

    /// Ends the block if it is long enough. The next interval must follow at once, or else [`Self::interrupt`].
    pub(super) fn close_if_due(&mut self) {
        if self.room() <= 0.0 {
            self.close();
        }
    }

    fn close(&mut self) {
        let Some(Block { sum, moment, intervals }) = self.block.take().filter(|block| block.sum.span > 0.0) else {
            return;
        };
        let averaged = if moment.span > 0.0 { intervals.min(MOST_AVERAGED) } else { 1.0 };
        let (mut this, mut next) = (self.carried.take().unwrap_or_else(|| self.empty()), self.empty());
        this.add(&sum, 1.0);
        this.add(&moment, -sum.span.recip());
        next.add(&moment, sum.span.recip());
        this.end_variances[1] = self.noise / averaged + self.floor;
        (this.end, next.end, next.end_variances[0], next.is_joined) = (sum.end, sum.end, this.end_variances[1], true);
        self.done.push(this);
        self.carried = Some(next);
        if self.done.len() >= MOST_MEASUREMENTS {
            self.done = self.done.chunks(2).map(joined).collect();
            self.doublings += 1;
        }
    }

    /// The variable stops following its equation. The open block is kept only if its last sample `is_sound`.
    pub(super) fn interrupt(&mut self, is_sound: bool) {
        self.block.take_if(|_| !is_sound);
        self.close();
        self.done.extend(self.carried.take().filter(|rest| rest.span > 0.0));
    }

    pub(super) fn measurements(&self) -> &[Measurement] {
        &self.done
    }
}

/// Two measurements as one. If they do not meet, the noise of two more values comes in.
fn joined(pair: &[Measurement]) -> Measurement {
    let mut both = pair[0].clone();
    for second in &pair[1..] {
        both.add(second, 1.0);
        both.variance += if second.is_joined { 0.0 } else { both.end_variances[1] + second.end_variances[0] };
        (both.end, both.end_variances[1]) = (second.end, second.end_variances[1]);
    }
    both
}
