//! A figure as one page of PDF. By now it is nothing but paths in plain colours.

use super::canvas::{COLUMN_WIDTH, ZOOM};
use flate2::{Compression, write::ZlibEncoder};
use pdf_writer::{Content, Filter, Finish, Pdf, Rect, Ref, TextStr, types::LineJoinStyle};
use resvg::{
    tiny_skia::{PathSegment, Point, Transform},
    usvg::{self, FillRule, Group, Node, Paint},
};
use std::io::{self, Write};

/// In points: 3⅓ and 7 inches, as in ACM's and USENIX's layouts.
const COLUMN: f32 = 240.0;
const PAGE: f32 = 504.0;

pub(super) fn page(tree: &usvg::Tree, title: &str) -> io::Result<Vec<u8>> {
    let (size, is_narrow) = (tree.size(), tree.size().width() <= (COLUMN_WIDTH * ZOOM) as f32);
    let scale = if is_narrow {
        COLUMN / (COLUMN_WIDTH * ZOOM) as f32
    } else {
        (PAGE / size.width()).min(0.7 / ZOOM as f32)
    };
    let (width, height) = (size.width() * scale, size.height() * scale);
    let mut content = Content::new();
    content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
    draw_group(tree.root(), Transform::identity(), &mut content);
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
    packer.write_all(&content.finish())?;

    let (mut pdf, [catalog, pages, page, drawing, about]) = (Pdf::new(), [1, 2, 3, 4, 5].map(Ref::new));
    // Older versions of pdfLaTeX warn of anything newer.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let mut only = pdf.page(page);
    only.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(drawing).resources();
    only.finish();
    pdf.stream(drawing, &packer.finish()?).filter(Filter::FlateDecode);
    pdf.document_info(about).title(TextStr(title));
    Ok(pdf.finish())
}

fn draw_group(group: &Group, outer: Transform, content: &mut Content) {
    let transform = outer.pre_concat(group.transform());
    for node in group.children() {
        match node {
            Node::Group(inner) => draw_group(inner, transform, content),
            Node::Text(text) => draw_group(text.flattened(), transform, content),
            Node::Path(path) => draw_path(path, transform, content),
            Node::Image(_) => {}
        }
    }
}

fn colour(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else { return [0.0; 3] };
    [colour.red, colour.green, colour.blue].map(|part| f32::from(part) / 255.0)
}

fn draw_path(path: &usvg::Path, transform: Transform, content: &mut Content) {
    let Some(outline) = path.data().clone().transform(transform) else { return };
    if let Some(fill) = path.fill().filter(|fill| fill.opacity().get() > 0.0) {
        let [red, green, blue] = colour(fill.paint());
        trace(outline.segments(), content.set_fill_rgb(red, green, blue));
        if fill.rule() == FillRule::EvenOdd {
            content.fill_even_odd()
        } else {
            content.fill_nonzero()
        };
    }
    if let Some(stroke) = path.stroke().filter(|stroke| stroke.opacity().get() > 0.0) {
        let [red, green, blue] = colour(stroke.paint());
        trace(
            outline.segments(),
            content.set_stroke_rgb(red, green, blue).set_line_width(stroke.width().get()),
        );
        content.stroke();
    }
}

fn trace(segments: impl Iterator<Item = PathSegment>, content: &mut Content) {
    let mut at = Point::zero();
    for segment in segments {
        // PDF has no quadratic curves, but a cubic one can be the same.
        let towards = |end: Point, pull: Point| ((end.x + 2.0 * pull.x) / 3.0, (end.y + 2.0 * pull.y) / 3.0);
        (_, at) = match segment {
            PathSegment::MoveTo(to) => (content.move_to(to.x, to.y), to),
            PathSegment::LineTo(to) => (content.line_to(to.x, to.y), to),
            PathSegment::QuadTo(pull, to) => {
                let (first, second) = (towards(at, pull), towards(to, pull));
                (content.cubic_to(first.0, first.1, second.0, second.1, to.x, to.y), to)
            }
            PathSegment::CubicTo(first, second, to) => {
                (content.cubic_to(first.x, first.y, second.x, second.y, to.x, to.y), to)
            }
            PathSegment::Close => (content.close_path(), at),
        };
    }
}
