//! Real parts by their typical datasheet figures, and the design file's tables that change those figures.

use serde::{Deserialize, Serialize};

use crate::base::{Amperes, Hertz, Number, Ohms, Range, Result, Seconds, Volts, VoltsPerMicrosecond, choice};

/// Declares a part's figures, and the table that may replace any of them.
macro_rules! figures {
    ($part:ident, $table:ident, $key:literal { $($(#[$doc:meta])* $field:ident: $unit:ty = $range:ident),* $(,)? } $($choice:ident: $kind:ty)?) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) struct $part {
            pub(crate) name: &'static str,
            /// How many share a package.
            pub(crate) per_package: u32,
            $($(#[$doc])* pub(crate) $field: $unit,)*
            $(pub(crate) $choice: $kind,)?
        }

        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $table {
            $(pub(crate) $field: Option<$unit>,)*
            $(pub(crate) $choice: Option<$kind>,)?
        }

        impl $table {
            pub(crate) fn is_empty(&self) -> bool {
                *self == Self::default()
            }

            /// None for an ideal part. Figures that are given replace those of `preset`, or else of `fallback`.
            pub(super) fn over(&self, preset: Option<$part>, fallback: $part) -> Result<Option<$part>> {
                if self.is_empty() {
                    return Ok(preset);
                }
                let mut part = $part { name: concat!("custom ", $key), ..preset.unwrap_or(fallback) };
                $(if let Some(value) = self.$field {
                    Range::$range.check(concat!($key, ".", stringify!($field)), value.0)?;
                    part.$field = value;
                })*
                $(part.$choice = self.$choice.unwrap_or(part.$choice);)?
                Ok(Some(part))
            }
        }
    };
}

figures!(OpAmp, OpAmpTable, "opamp" {
    gain: Number = Positive,
    gbw: Hertz = Positive,
    slew: VoltsPerMicrosecond = Positive,
    offset: Volts = Any,
    bias: Amperes = Any,
    /// How far below the positive supply the output stops.
    headroom_high: Volts = NotNegative,
    headroom_low: Volts = NotNegative,
    source_current: Amperes = Positive,
    sink_current: Amperes = Positive,
    /// With the loop open.
    output_resistance: Ohms = Positive,
    /// Of one amplifier.
    supply_current: Amperes = NotNegative,
    /// The largest ± supply.
    max_supply: Volts = Positive,
});

figures!(Comparator, ComparatorTable, "comparator" {
    delay: Seconds = Positive,
    offset: Volts = Any,
    /// What it sinks, and what a push-pull output also sources.
    output_current: Amperes = Positive,
    supply_current: Amperes = NotNegative,
    max_supply: Volts = Positive,
} output: OutputStage);

choice! {
    pub(crate) enum OutputStage {
        /// It sources nothing, and needs a pull-up resistor.
        OpenCollector = "open-collector",
        PushPull = "push-pull",
    }
}

figures!(Gate, GateTable, "gate" {
    /// Of gates, latches and switches alike.
    delay: Seconds = Positive,
    switch_resistance: Ohms = Positive,
    output_current: Amperes = Positive,
});

choice! {
    pub(crate) enum OpAmpName {
        Ideal = "ideal",
        Tl072 = "tl072",
        Tl074 = "tl074",
        Lm324 = "lm324",
        Lm358 = "lm358",
        Opa4197 = "opa4197",
    } default Ideal
}

choice! {
    pub(crate) enum ComparatorName {
        Ideal = "ideal",
        Lm393 = "lm393",
        Tlv3501 = "tlv3501",
    }
}

pub(crate) const TL072: OpAmp = OpAmp {
    name: "TL072",
    per_package: 2,
    gain: Number(2e5),
    gbw: Hertz(4e6),
    slew: VoltsPerMicrosecond(16.0),
    offset: Volts(3e-3),
    bias: Amperes(20e-12),
    headroom_high: Volts(1.5),
    headroom_low: Volts(1.5),
    source_current: Amperes(40e-3),
    sink_current: Amperes(40e-3),
    output_resistance: Ohms(150.0),
    supply_current: Amperes(1.4e-3),
    max_supply: Volts(18.0),
};

const TL074: OpAmp = OpAmp { name: "TL074", per_package: 4, ..TL072 };

const LM324: OpAmp = OpAmp {
    name: "LM324",
    per_package: 4,
    gain: Number(1e5),
    gbw: Hertz(1.3e6),
    slew: VoltsPerMicrosecond(0.4),
    bias: Amperes(-20e-9),
    headroom_low: Volts(0.0),
    source_current: Amperes(30e-3),
    sink_current: Amperes(20e-3),
    output_resistance: Ohms(50.0),
    supply_current: Amperes(0.25e-3),
    max_supply: Volts(16.0),
    ..TL072
};

const LM358: OpAmp = OpAmp {
    name: "LM358",
    per_package: 2,
    gbw: Hertz(0.7e6),
    slew: VoltsPerMicrosecond(0.3),
    supply_current: Amperes(0.35e-3),
    ..LM324
};

const OPA4197: OpAmp = OpAmp {
    name: "OPA4197",
    per_package: 4,
    gain: Number(5e6),
    gbw: Hertz(10e6),
    slew: VoltsPerMicrosecond(20.0),
    offset: Volts(25e-6),
    bias: Amperes(5e-12),
    headroom_high: Volts(0.0),
    headroom_low: Volts(0.0),
    source_current: Amperes(65e-3),
    sink_current: Amperes(65e-3),
    output_resistance: Ohms(374.0),
    supply_current: Amperes(1e-3),
    ..TL072
};

pub(crate) const LM393: Comparator = Comparator {
    name: "LM393",
    per_package: 2,
    delay: Seconds(1.3e-6),
    offset: Volts(1e-3),
    output_current: Amperes(16e-3),
    supply_current: Amperes(0.4e-3),
    max_supply: Volts(18.0),
    output: OutputStage::OpenCollector,
};

const TLV3501: Comparator = Comparator {
    name: "TLV3501",
    per_package: 1,
    delay: Seconds(4.5e-9),
    supply_current: Amperes(3.2e-3),
    max_supply: Volts(2.75),
    output: OutputStage::PushPull,
    ..LM393
};

/// The 74HC32's delay and drive, and the 74HC4066's resistance.
pub(crate) const HC_LOGIC: Gate = Gate {
    name: "74HC",
    per_package: 4,
    delay: Seconds(10e-9),
    switch_resistance: Ohms(50.0),
    output_current: Amperes(4e-3),
};

/// The lowest and highest supply of 74HC parts.
pub(crate) const HC_SUPPLY: (Volts, Volts) = (Volts(2.0), Volts(6.0));

impl OpAmpName {
    pub(crate) fn figures(self) -> Option<OpAmp> {
        match self {
            Self::Ideal => None,
            Self::Tl072 => Some(TL072),
            Self::Tl074 => Some(TL074),
            Self::Lm324 => Some(LM324),
            Self::Lm358 => Some(LM358),
            Self::Opa4197 => Some(OPA4197),
        }
    }
}

impl ComparatorName {
    pub(super) fn figures(self) -> Option<Comparator> {
        match self {
            Self::Ideal => None,
            Self::Lm393 => Some(LM393),
            Self::Tlv3501 => Some(TLV3501),
        }
    }
}
