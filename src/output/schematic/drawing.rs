//! SVG elements, and the box that they fill. Lengths are whole pixels, and y runs downwards.

use crate::base::markup;

pub(super) type Point = (i32, i32);

/// From one baseline to the next.
pub(super) const LINE: i32 = 14;

/// The kinds of text. Each has a class in `schematic.css`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ink {
    Title,
    Caption,
    Note,
    Name,
    Value,
    Net,
    Pin,
}

impl Ink {
    /// The class, and a character's width in tenths of a pixel: generous, since the reader's fonts are unknown.
    fn style(self) -> (&'static str, i32) {
        match self {
            Self::Title => ("title", 100),
            Self::Caption => ("caption", 80),
            Self::Note => ("note", 60),
            Self::Name => ("name", 67),
            Self::Value => ("value", 67),
            Self::Net => ("net", 67),
            Self::Pin => ("pin", 67),
        }
    }

    pub(super) fn width(self, text: &str) -> i32 {
        (text.chars().count() as i32 * self.style().1 + 9) / 10
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// Its box always holds the origin.
#[derive(Clone, Debug, Default)]
pub(super) struct Drawing {
    pub(super) svg: String,
    pub(super) left: i32,
    pub(super) right: i32,
    pub(super) top: i32,
    pub(super) bottom: i32,
}

impl Drawing {
    pub(super) fn width(&self) -> i32 {
        self.right - self.left
    }

    pub(super) fn cover(&mut self, (x, y): Point) {
        (self.left, self.right) = (self.left.min(x), self.right.max(x));
        (self.top, self.bottom) = (self.top.min(y), self.bottom.max(y));
    }

    /// An SVG path in relative commands from `start`. The caller covers whatever sticks out.
    pub(super) fn path(&mut self, class: &str, start: Point, commands: &str) {
        self.cover(start);
        self.svg += &format!("<path class=\"{class}\" d=\"M{} {}{commands}\"/>\n", start.0, start.1);
    }

    pub(super) fn wire(&mut self, start: Point, corners: &[Point]) {
        corners.iter().for_each(|&corner| self.cover(corner));
        self.path("wire", start, &corners.iter().map(|(x, y)| format!("L{x} {y}")).collect::<String>());
    }

    pub(super) fn circle(&mut self, class: &str, (x, y): Point, radius: i32) {
        self.cover((x - radius, y - radius));
        self.cover((x + radius, y + radius));
        self.svg += &format!("<circle class=\"{class}\" cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"/>\n");
    }

    /// `y` is the baseline.
    pub(super) fn text(&mut self, ink: Ink, anchor: Anchor, (x, y): Point, text: &str) {
        let width = ink.width(text);
        let (left, anchor) = match anchor {
            Anchor::Start => (x, "start"),
            Anchor::Middle => (x - width / 2, "middle"),
            Anchor::End => (x - width, "end"),
        };
        self.cover((left, y - 11));
        self.cover((left + width, y + 3));
        let (class, text) = (ink.style().0, markup(text));
        self.svg += &format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>\n");
    }

    /// Text from the left edge and below `top`, broken at spaces to keep within `width`.
    pub(super) fn paragraph(&mut self, ink: Ink, top: i32, width: i32, text: &str) {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line) if ink.width(&format!("{line} {word}")) <= width => *line += &format!(" {word}"),
                Some(_) | None => lines.push(word.to_owned()),
            }
        }
        for (line, y) in lines.iter().zip((top + 11..).step_by(LINE as usize)) {
            self.text(ink, Anchor::Start, (0, y), line);
        }
    }

    /// Whatever `draw` adds is marked as this part's.
    pub(super) fn part(&mut self, name: &str, draw: impl FnOnce(&mut Self)) {
        self.svg += &format!("<g data-part=\"{}\">\n", markup(name));
        draw(self);
        self.svg += "</g>\n";
    }

    /// Adds `other` with its origin at the point.
    pub(super) fn place(&mut self, other: &Self, (x, y): Point) {
        self.cover((x + other.left, y + other.top));
        self.cover((x + other.right, y + other.bottom));
        self.svg += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", other.svg);
    }
}
