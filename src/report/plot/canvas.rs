//! What every figure is drawn with.

use plotters::{coord::Shift, prelude::*};
use std::io;

/// Plotters rounds to whole pixels, so the figure is drawn this much larger and then scaled down.
pub(super) const ZOOM: i32 = 8;
/// The width of a figure whose text is still easy to read in a journal's column.
pub(super) const COLUMN_WIDTH: i32 = 440;
pub(super) const FONT: &str = "DejaVu Sans";

pub(super) const INK: RGBColor = RGBColor(20, 20, 20);
pub(super) const GREY: RGBColor = RGBColor(105, 105, 105);
pub(super) const TARGET: RGBColor = RGBColor(170, 30, 45);
pub(super) const SHADE: RGBColor = RGBColor(240, 240, 240);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
pub(super) const TEXT_SIZE: f64 = 15.5;

/// The mean width of a character, in the figure's own pixels.
pub(super) const CHARACTER: f64 = 7.4;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

pub(super) fn px(length: f64) -> i32 {
    (length * f64::from(ZOOM)) as i32
}

pub(super) fn font(colour: RGBColor) -> TextStyle<'static> {
    (FONT, TEXT_SIZE * f64::from(ZOOM)).into_font().color(&colour)
}

/// Keeps both ends of a long name, since either may be what tells it from another.
pub(super) fn fitted(text: &str, most: usize) -> String {
    let excess = text.chars().count().saturating_sub(most);
    if excess == 0 {
        text.into()
    } else {
        text.chars().take(most / 2).chain(['…']).chain(text.chars().skip(most / 2 + excess + 1)).collect()
    }
}

/// An SVG whose text is still text, `ZOOM` times its final size.
pub(super) fn canvas(
    (width, height): (i32, i32),
    draw: impl FnOnce(&Area<'_>) -> Drawn,
) -> io::Result<String> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, ((width * ZOOM) as u32, (height * ZOOM) as u32))
        .into_drawing_area();
    let drawn = root.fill(&WHITE).and_then(|()| draw(&root)).and_then(|()| root.present());
    drop(root);
    drawn.map(|()| svg).map_err(io::Error::other)
}
