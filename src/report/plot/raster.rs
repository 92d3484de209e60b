//! Finishing a figure with the built-in font, so that it looks the same on any machine.

use super::{
    canvas::{FONT, ZOOM},
    pdf,
};
use crate::{escape::markup, report::Output};
use resvg::{tiny_skia, usvg};
use std::io;

/// Three device pixels to each of the figure's own is 288 dots per inch.
const PNG_SCALE: f32 = 3.0;
const MAX_PNG_SIDE: f32 = 12_000.0;

struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

fn outlined(figure: &str) -> io::Result<usvg::Tree> {
    // Sharp joins would spike where a curve turns within a pixel.
    let options = usvg::Options {
        font_family: FONT.into(),
        style_sheet: Some("polyline { stroke-linejoin: round }".into()),
        ..usvg::Options::default()
    };
    usvg::Tree::from_str(
        figure,
        &options,
        &usvg::Resolvers { font: &BuiltInFont, ..usvg::Resolvers::default() },
    )
    .map_err(io::Error::other)
}

pub(in crate::report) fn svg(figure: &str, title: &str, description: &str) -> io::Result<String> {
    let tree = outlined(figure)?;
    let text = tree.to_string(&usvg::WriteOptions {
        coordinates_precision: 1,
        transforms_precision: 3,
        indent: usvg::Indent::None,
        ..usvg::WriteOptions::default()
    });
    let (width, height, zoom) = (tree.size().width(), tree.size().height(), ZOOM as f32);
    let title = markup(title);
    // Outlines cannot be searched or read aloud, so the names are given as text too.
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" role=\"img\">\n\
         <title>{title}</title>\n<desc>{}</desc>\n{}\n",
        width / zoom,
        height / zoom,
        markup(description),
        text.split_once('>').map_or("</svg>", |(_, body)| body),
    ))
}

/// As SVG, PNG or PDF.
pub(in crate::report) fn finished(
    figure: &str,
    output: Output,
    title: &str,
    description: &str,
) -> io::Result<Vec<u8>> {
    match output {
        Output::Png => png(figure),
        Output::Pdf => pdf::page(&outlined(figure)?, title),
        _ => svg(figure, title, description).map(String::into_bytes),
    }
}

fn png(figure: &str) -> io::Result<Vec<u8>> {
    let tree = outlined(figure)?;
    let size = tree.size();
    let scale = (PNG_SCALE / ZOOM as f32).min(MAX_PNG_SIDE / size.width().max(size.height()));
    let pixmap = tiny_skia::Pixmap::new((size.width() * scale) as u32, (size.height() * scale) as u32);
    let mut pixmap = pixmap.ok_or_else(|| io::Error::other("the figure has no area"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(io::Error::other)
}
