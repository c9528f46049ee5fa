//! A scene as SVG or PNG, through plotters' back ends.
//!
//! They take whole coordinates and do not smooth wide lines, so both draw on a grid finer than the picture's.

use std::fmt::Display;
use std::sync::Once;

use ab_glyph::Font;
use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontStyle, FontTransform, IntoFont, RGBColor, register_font};

use super::scene::{Align, FONT, Image, Point, Rect, Scene, Shape, Text, advance, font_length, text_width};
use crate::base::{Error, Result, monitor};

/// SVG units to the point.
const SVG_GRID: f64 = 10.0;
/// Pixels drawn to the point. Two by two of them make one of the PNG.
const PNG_GRID: f64 = 3.0;
/// A viewer without DejaVu Sans takes Verdana, which is as wide.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// From the middle of the capitals down to the baseline, in font sizes.
const BASELINE: f64 = 0.36;

fn failed(error: impl Display) -> Error {
    Error::input(format!("cannot draw the picture: {error}"))
}

fn on_grid((x, y): Point, grid: f64) -> (i32, i32) {
    ((x * grid).round() as i32, (y * grid).round() as i32)
}

/// Draws what both back ends draw alike, and leaves lines and text to `path` and `text`.
fn draw_shapes<B: DrawingBackend>(
    backend: &mut B,
    scene: &Scene,
    grid: f64,
    path: impl Fn(&mut B, &[Point], RGBColor, f64) -> Result<()>,
    text: impl Fn(&mut B, &Text) -> Result<()>,
) -> Result<()> {
    static REGISTER: Once = Once::new();
    // If this failed, drawing text would fail and say so.
    REGISTER.call_once(|| drop(register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular())));
    for shape in &scene.shapes {
        monitor::check()?;
        match shape {
            Shape::Path { points, colour, width } => path(backend, points, *colour, *width)?,
            Shape::Text(label) => text(backend, label)?,
            Shape::Box { rect, colour } => fill(backend, *rect, *colour, grid)?,
            Shape::Shade { outline, colour } => {
                backend.fill_polygon(outline.iter().map(|&point| on_grid(point, grid)), colour).map_err(failed)?;
            }
            Shape::Dot { centre, radius, colour } => {
                backend.draw_circle(on_grid(*centre, grid), (radius * grid) as u32, colour, true).map_err(failed)?;
            }
        }
    }
    Ok(())
}

fn fill(backend: &mut impl DrawingBackend, rect: Rect, colour: RGBColor, grid: f64) -> Result<()> {
    let (from, to) = (on_grid((rect.left, rect.top), grid), on_grid((rect.right, rect.bottom), grid));
    backend.draw_rect(from, to, &colour, true).map_err(failed)
}

pub(super) fn svg(scene: &Scene) -> Result<String> {
    let (width, height) = on_grid((scene.width, scene.height), SVG_GRID);
    let mut drawn = String::new();
    let mut backend = SVGBackend::with_string(&mut drawn, (width as u32, height as u32));
    draw_shapes(&mut backend, scene, SVG_GRID, svg_path, svg_text)?;
    backend.present().map_err(failed)?;
    drop(backend);

    // plotters' own opening tag cannot scale the grid, and its images cannot be stretched.
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" \
         stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n",
        scene.width, scene.height
    );
    for image in &scene.images {
        let (x, y) = on_grid((image.rect.left, image.rect.top), SVG_GRID);
        let (width, height) = on_grid((image.rect.width(), image.rect.height()), SVG_GRID);
        let data = BASE64_STANDARD.encode(encode(&image.cells, image.columns, Some(&image.palette))?);
        svg += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             style=\"image-rendering:pixelated\" href=\"data:image/png;base64,{data}\"/>\n"
        );
    }
    Ok(svg + drawn.split_once('\n').map_or("</svg>\n", |(_, shapes)| shapes))
}

fn svg_path(backend: &mut SVGBackend, points: &[Point], colour: RGBColor, width: f64) -> Result<()> {
    let points = points.iter().map(|&point| on_grid(point, SVG_GRID));
    backend.draw_path(points, &colour.stroke_width((width * SVG_GRID) as u32)).map_err(failed)
}

fn svg_text(backend: &mut SVGBackend, text: &Text) -> Result<()> {
    // plotters divides the size by 1.24, and lowers the baseline by half an ex, which is 0.27 sizes.
    let font = (FAMILY, text.size * SVG_GRID * 1.24).into_font();
    let (x, y, lower) = (text.at.0, text.at.1, (BASELINE - 0.27) * text.size);
    let (font, side, at) = match text.align {
        Align::Left => (font, HPos::Left, (x, y + lower)),
        Align::Centre => (font, HPos::Center, (x, y + lower)),
        Align::Right => (font, HPos::Right, (x, y + lower)),
        Align::Upward => (font.transform(FontTransform::Rotate270), HPos::Center, (x + lower, y)),
    };
    let style = font.color(&text.colour).pos(Pos::new(side, VPos::Center));
    backend.draw_text(&text.text, &style, on_grid(at, SVG_GRID)).map_err(failed)
}

pub(super) fn png(scene: &Scene) -> Result<Vec<u8>> {
    let (width, height) = on_grid((scene.width, scene.height), PNG_GRID);
    let row = 3 * width as usize;
    let mut pixels = vec![255; row * height as usize];
    scene.images.iter().for_each(|image| stretch(image, &mut pixels, row));
    let mut backend = BitMapBackend::with_buffer(&mut pixels, (width as u32, height as u32));
    draw_shapes(&mut backend, scene, PNG_GRID, png_path, png_text)?;
    drop(backend);

    let mut halved = vec![0; pixels.len() / 4];
    for (rows, halved) in pixels.chunks_exact(2 * row).zip(halved.chunks_exact_mut(row / 2)) {
        let (upper, lower) = (rows[..row].as_chunks::<6>().0, rows[row..].as_chunks::<6>().0);
        for ((a, b), pixel) in upper.iter().zip(lower).zip(halved.as_chunks_mut::<3>().0) {
            let mean =
                |i: usize| ((u16::from(a[i]) + u16::from(a[i + 3]) + u16::from(b[i]) + u16::from(b[i + 3])) / 4) as u8;
            *pixel = [mean(0), mean(1), mean(2)];
        }
    }
    encode(&halved, width as usize / 2, None)
}

/// Copies an image into RGB `pixels` whose rows are `row` bytes long.
fn stretch(image: &Image, pixels: &mut [u8], row: usize) {
    let (left, top) = on_grid((image.rect.left, image.rect.top), PNG_GRID);
    let (width, height) = on_grid((image.rect.width(), image.rect.height()), PNG_GRID);
    let (width, height, rows) = (width as usize, height as usize, image.cells.len() / image.columns);
    let sources: Vec<usize> = (0..width).map(|x| x * image.columns / width).collect();
    for (y, line) in pixels.chunks_exact_mut(row).skip(top as usize).take(height).enumerate() {
        let cells = &image.cells[y * rows / height * image.columns..];
        for (pixel, &source) in line.as_chunks_mut::<3>().0.iter_mut().skip(left as usize).zip(&sources) {
            let RGBColor(red, green, blue) = image.palette[usize::from(cells[source])];
            *pixel = [red, green, blue];
        }
    }
}

/// A line as a staircase of boxes: plotters' own wide line is a polygon, with holes where it crosses itself.
fn png_path(backend: &mut BitMapBackend, points: &[Point], colour: RGBColor, width: f64) -> Result<()> {
    for pair in points.windows(2) {
        let ((x, y), (dx, dy)) = (pair[0], (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
        // A square pen draws a slanted line wider than itself.
        let slant = if dx == 0.0 || dy == 0.0 { 1.0 } else { dx.hypot(dy) / (dx.abs() + dy.abs()) };
        let reach = (width * slant).max(2.0 / PNG_GRID) / 2.0;
        let stairs = (dx.abs().min(dy.abs()) * PNG_GRID).ceil().max(1.0);
        let (run, rise) = (dx / stairs, dy / stairs);
        let (half_x, half_y) = if dx.abs() > dy.abs() { (run.abs() / 2.0, 0.0) } else { (0.0, rise.abs() / 2.0) };
        let (half_x, half_y) = (half_x + reach, half_y + reach);
        for stair in (0..stairs as u32).map(|stair| f64::from(stair) + 0.5) {
            let (x, y) = (x + stair * run, y + stair * rise);
            let rect = Rect { left: x - half_x, top: y - half_y, right: x + half_x, bottom: y + half_y };
            fill(backend, rect, colour, PNG_GRID)?;
        }
    }
    Ok(())
}

/// Letter by letter, since plotters leaves out the space to the left of each.
fn png_text(backend: &mut BitMapBackend, text: &Text) -> Result<()> {
    // plotters' size is the height of a line, and its baseline lies half of that under the given place.
    let line = (font_length(FONT.height_unscaled(), text.size) * PNG_GRID / 2.0).round() * 2.0;
    let across = BASELINE * text.size - line / 2.0 / PNG_GRID;
    let mut along = match text.align {
        Align::Left => 0.0,
        Align::Centre | Align::Upward => -text_width(&text.text, text.size) / 2.0,
        Align::Right => -text_width(&text.text, text.size),
    };
    let upward = text.align == Align::Upward;
    let turn = if upward { FontTransform::Rotate270 } else { FontTransform::None };
    let style = (FAMILY, line).into_font().transform(turn).color(&text.colour);
    for letter in text.text.chars() {
        let start = along + font_length(FONT.h_side_bearing_unscaled(FONT.glyph_id(letter)), text.size);
        let at = if upward { (text.at.0 + across, text.at.1 - start) } else { (text.at.0 + start, text.at.1 + across) };
        backend.draw_text(letter.encode_utf8(&mut [0; 4]), &style, on_grid(at, PNG_GRID)).map_err(failed)?;
        along += advance(letter, text.size);
    }
    Ok(())
}

/// A PNG file of RGB pixels, or of places in a palette.
fn encode(pixels: &[u8], width: usize, palette: Option<&[RGBColor]>) -> Result<Vec<u8>> {
    let row = if palette.is_some() { width } else { 3 * width };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / row) as u32);
    encoder.set_color(if palette.is_some() { png::ColorType::Indexed } else { png::ColorType::Rgb });
    if let Some(palette) = palette {
        encoder.set_palette(palette.iter().flat_map(|colour| [colour.0, colour.1, colour.2]).collect::<Vec<u8>>());
    }
    encoder.set_compression(png::Compression::Default);
    encoder.set_filter(png::FilterType::Up);
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(pixels).and_then(|()| writer.finish()).map_err(failed)?;
    Ok(file)
}
