//! Diodes and transistors, by the parameters of their `.model` cards. The names and defaults are SPICE's.
//! As in SPICE, an Early voltage or a knee current of zero stands for an infinite one.

use smallvec::SmallVec;

use super::ids::NodeId;
use crate::base::Celsius;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Semiconductor {
    /// In the order of its card. A bipolar transistor's fourth is its substrate.
    pub(crate) pins: SmallVec<[NodeId; 4]>,
    pub(crate) model: SemiconductorModel,
    pub(crate) polarity: Polarity,
    /// So many side by side: its area times its `m`.
    pub(crate) multiple: f64,
    pub(crate) temperature: Celsius,
    /// The search for an operating point starts with it off.
    pub(crate) starts_off: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SemiconductorModel {
    Diode(DiodeModel),
    Bipolar(BipolarModel),
    Jfet(JfetModel),
    Mosfet(MosfetModel, Geometry),
}

/// N for a diode, an NPN or an n-channel device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polarity {
    N,
    P,
}

/// The values that a parameter may take.
#[derive(Clone, Copy)]
pub(crate) enum Bounds {
    Any,
    NotNegative,
    Positive,
    /// Not negative, and cut off here, as ngspice does.
    UpTo(f64),
    /// In °C, above absolute zero.
    Temperature,
}

pub(crate) struct Parameter {
    /// Its name, then other spellings.
    pub(crate) names: &'static [&'static str],
    pub(crate) default: f64,
    pub(crate) bounds: Bounds,
}

/// Named numbers on a card.
pub(crate) trait Parameters: Sized {
    const LIST: &[Parameter];
    /// Takes each value by its place in [`Self::LIST`].
    fn from_values(value: impl FnMut(usize) -> f64) -> Self;
    fn values(&self) -> Vec<f64>;
}

/// Ties each field to its names on a card, its default and its bounds.
macro_rules! parameters {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $field:ident $($spelling:literal)+ = $default:expr, $bounds:expr;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) struct $name {
            $($(#[$note])* pub(crate) $field: f64),*
        }

        impl Parameters for $name {
            const LIST: &[Parameter] = {
                use Bounds::*;
                &[$(Parameter { names: &[$($spelling),+], default: $default, bounds: $bounds }),*]
            };

            fn from_values(mut value: impl FnMut(usize) -> f64) -> Self {
                let mut count = 0;
                Self { $($field: { count += 1; value(count - 1) }),* }
            }

            fn values(&self) -> Vec<f64> {
                vec![$(self.$field),*]
            }
        }
    };
}

parameters! {
    DiodeModel {
        saturation "is" "js" = 1e-14, NotNegative;
        emission "n" = 1.0, Positive;
        series "rs" = 0.0, NotNegative;
        recombination "isr" = 0.0, NotNegative;
        recombination_emission "nr" = 2.0, Positive;
        forward_knee "ikf" "ik" = 0.0, NotNegative;
        reverse_knee "ikr" = 0.0, NotNegative;
        /// The reverse voltage at which the reverse current reaches `breakdown_current`.
        breakdown "bv" = f64::INFINITY, NotNegative;
        breakdown_current "ibv" "ib" = 1e-3, NotNegative;
        /// Zero means the same as `emission`.
        breakdown_emission "nbv" = 0.0, NotNegative;
        capacitance "cjo" "cj0" "cj" = 0.0, NotNegative;
        potential "vj" "pb" = 1.0, Positive;
        grading "m" "mj" = 0.5, UpTo(0.9);
        /// The share of the potential above which the capacitance is taken as linear.
        linear_above "fc" = 0.5, UpTo(0.95);
        transit "tt" = 0.0, NotNegative;
        nominal "tnom" "tref" "t_measured" = 27.0, Temperature;
        gap "eg" = 1.11, NotNegative;
        saturation_exponent "xti" = 3.0, Any;
        /// In volts lost for each kelvin. The other drifts are shares, for each kelvin and its square.
        breakdown_drift "tcv" = 0.0, Any;
        series_drift "trs" "trs1" = 0.0, Any;
        series_drift_2 "trs2" = 0.0, Any;
        transit_drift "ttt1" = 0.0, Any;
        transit_drift_2 "ttt2" = 0.0, Any;
        grading_drift "tm1" = 0.0, Any;
        grading_drift_2 "tm2" = 0.0, Any;
    }
}

parameters! {
    /// Gummel and Poon (1970), as SPICE extends it.
    BipolarModel {
        saturation "is" = 1e-16, Positive;
        forward_gain "bf" = 100.0, Positive;
        forward_emission "nf" = 1.0, Positive;
        forward_early "vaf" "va" = 0.0, NotNegative;
        forward_knee "ikf" "ik" = 0.0, NotNegative;
        emitter_leakage "ise" = 0.0, NotNegative;
        emitter_leakage_emission "ne" = 1.5, Positive;
        reverse_gain "br" = 1.0, Positive;
        reverse_emission "nr" = 1.0, Positive;
        reverse_early "var" "vb" = 0.0, NotNegative;
        reverse_knee "ikr" = 0.0, NotNegative;
        collector_leakage "isc" = 0.0, NotNegative;
        collector_leakage_emission "nc" = 2.0, Positive;
        knee_exponent "nkf" "nk" = 0.5, UpTo(1.0);
        base "rb" = 0.0, NotNegative;
        /// The base current at which the base resistance is halfway down to `least_base`.
        base_knee "irb" = 0.0, NotNegative;
        /// Infinite means the same as `base`.
        least_base "rbm" = f64::INFINITY, NotNegative;
        emitter "re" = 0.0, NotNegative;
        collector "rc" = 0.0, NotNegative;
        emitter_capacitance "cje" = 0.0, NotNegative;
        emitter_potential "vje" "pe" = 0.75, Positive;
        emitter_grading "mje" "me" = 0.33, UpTo(0.999);
        collector_capacitance "cjc" = 0.0, NotNegative;
        collector_potential "vjc" "pc" = 0.75, Positive;
        collector_grading "mjc" "mc" = 0.33, UpTo(0.999);
        /// The share of the collector's capacitance that lies behind the base resistance.
        inner_share "xcjc" = 1.0, UpTo(1.0);
        substrate_capacitance "cjs" "ccs" "csub" = 0.0, NotNegative;
        substrate_potential "vjs" "ps" = 0.75, Positive;
        substrate_grading "mjs" "ms" = 0.0, UpTo(0.999);
        /// 1 if the substrate meets the collector, and -1 if it meets the base. With 0, NPN is 1 and PNP is -1.
        layout "subs" = 0.0, Any;
        linear_above "fc" = 0.5, UpTo(0.9999);
        forward_transit "tf" = 0.0, NotNegative;
        transit_growth "xtf" = 0.0, NotNegative;
        transit_voltage "vtf" = 0.0, NotNegative;
        transit_current "itf" = 0.0, NotNegative;
        reverse_transit "tr" = 0.0, NotNegative;
        nominal "tnom" "tref" "t_measured" = 27.0, Temperature;
        gap "eg" = 1.11, NotNegative;
        saturation_exponent "xti" = 3.0, Any;
        gain_exponent "xtb" = 0.0, Any;
        base_drift "trb1" "trb" = 0.0, Any;
        least_base_drift "trm1" = 0.0, Any;
        emitter_drift "tre1" "tre" = 0.0, Any;
        collector_drift "trc1" "trc" = 0.0, Any;
    }
}

parameters! {
    /// Shichman and Hodges (1968).
    JfetModel {
        threshold "vto" "vt0" = -2.0, Any;
        transconductance "beta" = 1e-4, NotNegative;
        modulation "lambda" = 0.0, Any;
        drain "rd" = 0.0, NotNegative;
        source "rs" = 0.0, NotNegative;
        saturation "is" = 1e-14, NotNegative;
        source_capacitance "cgs" = 0.0, NotNegative;
        drain_capacitance "cgd" = 0.0, NotNegative;
        potential "pb" = 1.0, Positive;
        linear_above "fc" = 0.5, UpTo(0.95);
        nominal "tnom" "t_measured" = 27.0, Temperature;
        gap "eg" = 1.11, NotNegative;
        saturation_exponent "xti" = 0.0, Any;
        /// In volts for each kelvin.
        threshold_drift "vtotc" = 0.0, Any;
        /// In percent for each kelvin, compounded.
        transconductance_drift "betatce" = 0.0, Any;
    }
}

parameters! {
    /// Level 1 (Shichman and Hodges 1968), or level 3 without its short-channel terms.
    MosfetModel {
        level "level" = 1.0, Positive;
        threshold "vto" "vt0" = 0.0, Any;
        transconductance "kp" = 2e-5, NotNegative;
        body_effect "gamma" = 0.0, NotNegative;
        surface_potential "phi" = 0.6, Positive;
        /// Level 1 only.
        modulation "lambda" = 0.0, Any;
        /// Level 3 only.
        mobility_loss "theta" = 0.0, NotNegative;
        drain "rd" = 0.0, NotNegative;
        source "rs" = 0.0, NotNegative;
        sheet "rsh" = 0.0, NotNegative;
        saturation "is" = 1e-14, NotNegative;
        saturation_density "js" = 0.0, NotNegative;
        drain_capacitance "cbd" = 0.0, NotNegative;
        source_capacitance "cbs" = 0.0, NotNegative;
        bottom_capacitance "cj" = 0.0, NotNegative;
        bottom_grading "mj" = 0.5, UpTo(0.999);
        side_capacitance "cjsw" = 0.0, NotNegative;
        side_grading "mjsw" = 0.5, UpTo(0.999);
        potential "pb" = 0.8, Positive;
        linear_above "fc" = 0.5, UpTo(0.95);
        source_overlap "cgso" = 0.0, NotNegative;
        drain_overlap "cgdo" = 0.0, NotNegative;
        bulk_overlap "cgbo" = 0.0, NotNegative;
        /// In metres. With zero, the gate has only its overlaps.
        oxide "tox" = 0.0, NotNegative;
        diffusion "ld" = 0.0, Any;
        nominal "tnom" "t_measured" = 27.0, Temperature;
    }
}

parameters! {
    /// A MOSFET's sizes, in metres, square metres and squares.
    Geometry {
        length "l" = 1e-4, Positive;
        width "w" = 1e-4, Positive;
        drain_area "ad" = 0.0, NotNegative;
        source_area "as" = 0.0, NotNegative;
        drain_perimeter "pd" = 0.0, NotNegative;
        source_perimeter "ps" = 0.0, NotNegative;
        drain_squares "nrd" = 1.0, NotNegative;
        source_squares "nrs" = 1.0, NotNegative;
    }
}

impl MosfetModel {
    /// Of the gate's oxide, in farads for each square metre.
    pub(crate) fn oxide_capacitance(&self) -> f64 {
        const PERMITTIVITY: f64 = 3.9 * 8.854_214_871e-12;
        if self.oxide > 0.0 { PERMITTIVITY / self.oxide } else { 0.0 }
    }
}

impl Polarity {
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::N => 1.0,
            Self::P => -1.0,
        }
    }
}
