//! Why each part is on a board.

/// Declares the roles, each with its words for a person.
macro_rules! roles {
    ($($role:ident = $words:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Role {
            $($role,)*
        }

        impl Role {
            pub(crate) fn words(self) -> &'static str {
                match self {
                    $(Self::$role => $words,)*
                }
            }
        }
    };
}

roles! {
    // A vertex.
    RowDetector = "row detector",
    RowSum = "row sum",
    RowCheck = "check for two neurons on",
    Header = "header",
    // A neuron.
    ConflictDetector = "conflict detector",
    ZeroDetector = "h() detector",
    Weight = "weight",
    GatedWeight = "gated weight",
    GatedBias = "bias of the gated weights",
    OmegaGate = "omega gate",
    TermSwitch = "omega switch",
    Bias = "bias",
    StartFeedback = "start's feedback resistor",
    StartLevel = "start's level resistor",
    StartSwitch = "start switch",
    Amplifier = "amplifier",
    Feedback = "op-amp's feedback",
    Clamp = "clamp",
    Comparator = "comparator",
    PullUp = "pull-up",
    Latch = "latch",
    Lamp = "LED",
    ClashCheck = "check for a conflict",
    RoomCheck = "check that h() is zero",
    AgreementCheck = "check that V would stay",
    // Control.
    Inlet = "5 V inlet",
    PowerLamp = "power LED",
    Reference = "2.5 V reference",
    FloorReference = "lower clamp reference",
    CeilingReference = "upper clamp reference",
    RowReference = "reference for two neurons on",
    Reset = "reset",
    Clock = "clock",
    Run = "run flip-flop",
    OmegaCounter = "omega counter",
    PhaseRing = "clock phases",
    SweepCounter = "step counter",
    Stop = "stop",
    DoneLamp = "done LED",
    // Supply.
    SupplyPins = "supply pins",
    Decoupling = "decoupling",
    Spare = "spare section",
}

impl Role {
    /// Whether its value is in the equations or sets the start, so that it must be the design's.
    pub(crate) fn is_precise(self) -> bool {
        use Role::*;
        matches!(
            self,
            Weight
                | GatedWeight
                | GatedBias
                | Bias
                | StartFeedback
                | StartLevel
                | Feedback
                | RowSum
                | Reference
                | FloorReference
                | CeilingReference
                | RowReference
                | Clock
        )
    }
}
