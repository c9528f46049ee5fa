//! What a deck's options say of the sizes of its MOSFETs.

/// `.options scale defl defw`: a factor on every MOSFET's sizes, and those of one that gives none.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) scale: Option<f64>,
    pub(super) length: Option<f64>,
    pub(super) width: Option<f64>,
}
