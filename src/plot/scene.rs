//! Plain shapes in points, from the top left, and the measure of text.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};
use plotters::style::RGBColor;

use crate::base::one_line;

pub(super) type Point = (f64, f64);

pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(super) const MUTED: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub(super) const GRID: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);

/// The size of all text but titles.
pub(super) const TEXT: f64 = 12.0;
/// From one line of text to the next.
pub(super) const LINE: f64 = 16.0;

/// The colour of a series. The first six are Okabe and Ito's, which colour-blind readers can tell apart.
pub(super) fn series_colour(number: usize) -> RGBColor {
    const COLOURS: [u32; 12] = [
        0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x5b3a9e, 0x8c564b, 0x333333, 0x9aab1c, 0xb2183b,
        0x999999,
    ];
    let [_, red, green, blue] = COLOURS[number % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// The colour `share` of the way from `from` to `to`.
pub(super) fn blend(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let mix = |from: u8, to: u8| (f64::from(from) + share * (f64::from(to) - f64::from(from))).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rect {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) right: f64,
    pub(super) bottom: f64,
}

impl Rect {
    pub(super) fn width(self) -> f64 {
        self.right - self.left
    }

    pub(super) fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// The place `share` of the way from left to right.
    pub(super) fn x(self, share: f64) -> f64 {
        self.left + share * self.width()
    }

    /// The place `share` of the way up.
    pub(super) fn y(self, share: f64) -> f64 {
        self.bottom - share * self.height()
    }

    pub(super) fn contains(self, (x, y): Point) -> bool {
        (self.left - 0.01..=self.right + 0.01).contains(&x) && (self.top - 0.01..=self.bottom + 0.01).contains(&y)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and read from the bottom up.
    Upward,
}

#[derive(Clone, Debug)]
pub(super) struct Text {
    pub(super) text: String,
    /// On the line through the middle of the capitals.
    pub(super) at: Point,
    pub(super) align: Align,
    pub(super) size: f64,
    pub(super) colour: RGBColor,
}

pub(super) enum Shape {
    Path { points: Vec<Point>, colour: RGBColor, width: f64 },
    Box { rect: Rect, colour: RGBColor },
    Shade { outline: Vec<Point>, colour: RGBColor },
    Dot { centre: Point, radius: f64, colour: RGBColor },
    Text(Text),
}

/// A grid of places in a palette, row by row from the top, stretched over a rectangle.
pub(super) struct Image {
    pub(super) rect: Rect,
    pub(super) columns: usize,
    pub(super) cells: Vec<u8>,
    pub(super) palette: Vec<RGBColor>,
}

#[derive(Default)]
pub(super) struct Scene {
    pub(super) width: f64,
    pub(super) height: f64,
    /// Beneath the shapes.
    pub(super) images: Vec<Image>,
    pub(super) shapes: Vec<Shape>,
}

impl Scene {
    pub(super) fn path(&mut self, points: Vec<Point>, colour: RGBColor, width: f64) {
        self.shapes.push(Shape::Path { points, colour, width });
    }

    pub(super) fn dashes(&mut self, from: Point, to: Point, colour: RGBColor) {
        let count = ((to.0 - from.0).hypot(to.1 - from.1) / 11.0).ceil();
        let along =
            |dashes: f64| (from.0 + (to.0 - from.0) * dashes / count, from.1 + (to.1 - from.1) * dashes / count);
        for dash in (0..count as u32).map(f64::from) {
            self.path(vec![along(dash + 0.2), along(dash + 0.8)], colour, 1.0);
        }
    }

    pub(super) fn outline(&mut self, Rect { left, top, right, bottom }: Rect) {
        self.path(vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], MUTED, 0.7);
    }

    pub(super) fn fill(&mut self, rect: Rect, colour: RGBColor) {
        self.shapes.push(Shape::Box { rect, colour });
    }

    /// `text` has been through [`fit`], or is a number.
    pub(super) fn label(&mut self, text: &str, at: Point, align: Align, colour: RGBColor) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text(Text { text: text.to_owned(), at, align, size: TEXT, colour }));
        }
    }
}

pub(super) static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid"));

/// A length in the font's own units, at a font size.
pub(super) fn font_length(units: f32, size: f64) -> f64 {
    f64::from(units / FONT.units_per_em().unwrap_or(2048.0)) * size
}

pub(super) fn advance(character: char, size: f64) -> f64 {
    match FONT.glyph_id(character) {
        // A browser takes it from another font, where it may be a full square.
        ab_glyph::GlyphId(0) => size,
        glyph => font_length(FONT.h_advance_unscaled(glyph), size),
    }
}

pub(super) fn text_width(text: &str, size: f64) -> f64 {
    text.chars().map(|character| advance(character, size)).sum()
}

/// A user's text on one line, valid in XML, and cut to `room` with an ellipsis.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    let head: String = text.chars().take(400).collect();
    let mut text = one_line(&head).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    let mut width = text_width(&text, size);
    if width > room {
        while width + advance('…', size) > room
            && let Some(last) = text.pop()
        {
            width -= advance(last, size);
        }
        text.push('…');
    }
    text
}
