//! Whose reading holds, where simulators read the same text differently.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Idiom {
    Ngspice,
    Ltspice,
    Xyce,
    Pspice,
}
