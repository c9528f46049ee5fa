//! What a picture shows. All values are in SI units; those that are not finite are left out.

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Figure {
    pub(crate) title: String,
    /// Row by row.
    pub(crate) panels: Vec<Panel>,
    /// Panels side by side, from 1 to 4.
    pub(crate) columns: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Panel {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) content: Content,
    /// Labelled vertical lines. Those beyond the axis are not drawn.
    pub(crate) markers: Vec<(String, f64)>,
}

impl Panel {
    pub(crate) fn new(title: impl Into<String>, x: Axis, y: Axis, content: Content) -> Self {
        Self { title: title.into(), x, y, content, markers: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Axis {
    pub(crate) label: String,
    pub(crate) unit: Unit,
    /// A logarithmic axis leaves out what is not above zero.
    pub(crate) log: bool,
    /// An open end follows the data.
    pub(crate) range: (Option<f64>, Option<f64>),
}

impl Axis {
    pub(crate) fn new(label: impl Into<String>, unit: Unit) -> Self {
        Self { label: label.into(), unit, ..Self::default() }
    }
}

/// Seconds, volts and amperes get an SI prefix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Unit {
    #[default]
    None,
    Seconds,
    Volts,
    Amperes,
    /// Shown as it is, as `%` or `steps`.
    Other(&'static str),
    /// The same, with ticks at whole numbers only.
    Whole(&'static str),
}

impl Unit {
    /// The symbol of a unit that takes a prefix.
    pub(super) fn symbol(self) -> Option<&'static str> {
        match self {
            Self::Seconds => Some("s"),
            Self::Volts => Some("V"),
            Self::Amperes => Some("A"),
            Self::None | Self::Other(_) | Self::Whole(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    /// Series on common axes, with dashed, labelled horizontal `levels`.
    Lines {
        series: Vec<Series>,
        levels: Vec<(String, f64)>,
    },
    /// One lane a series, as on a logic analyser. Each lane spans the y axis's range.
    Lanes(Vec<Series>),
    Raster(Raster),
    Bars(Bars),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    /// With an empty name, it stays out of the legend.
    pub(crate) name: String,
    pub(crate) style: Style,
    pub(crate) points: Vec<(f64, f64)>,
    /// The low and high end of each point's error bar, or none.
    pub(crate) intervals: Vec<(f64, f64)>,
}

impl Series {
    pub(crate) fn new(name: impl Into<String>, style: Style, points: Vec<(f64, f64)>) -> Self {
        Self { name: name.into(), style, points, intervals: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// It breaks at a value that is not finite.
    Line,
    /// Each value holds until the next point.
    Steps,
    /// Dots, with error bars if the series has intervals.
    Points,
    /// The same, joined by a line.
    JoinedPoints,
}

/// Values as colours on a grid. Cells finer than a pixel are averaged.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Raster {
    /// Row by row. NaN is grey.
    pub(crate) values: Vec<Vec<f64>>,
    /// Left to right.
    pub(crate) columns: Cells,
    /// Named rows run downward, and a span upward.
    pub(crate) rows: Cells,
    pub(crate) colour: Axis,
    /// The white middle of a blue and red scale. Without it, the scale runs from light to dark.
    pub(crate) centre: Option<f64>,
}

/// Where a raster's rows or columns lie.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cells {
    /// One label each, of which as many are shown as fit.
    Named(Vec<String>),
    /// Evenly along the panel's axis, from the first one's outer edge to the last one's. Replaces the axis's range.
    Span(f64, f64),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Bars {
    /// For each named series, one height for each bin between two rising `edges`.
    Histogram { edges: Vec<f64>, series: Vec<(String, Vec<f64>)> },
    /// Labelled horizontal bars along the x axis, the first on top.
    Ranked(Vec<(String, f64)>),
}
