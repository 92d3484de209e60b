//! A figure for a paper: one panel for each trace, and one legend.

use super::chart::{Line, PALETTE, Panel};
use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};
use std::io;

/// Plotters rounds to whole pixels, so the figure is drawn this much larger and then scaled down.
pub(super) const ZOOM: i32 = 8;
pub(super) const FONT: &str = "DejaVu Sans";

const INK: RGBColor = RGBColor(20, 20, 20);
const GREY: RGBColor = RGBColor(105, 105, 105);
const GRID: RGBColor = RGBColor(228, 228, 228);
const LEGEND_ROW: i32 = 19;
const TEXT_SIZE: f64 = 15.5;

/// The mean width of a character, in the figure's own pixels.
const CHARACTER: f64 = 7.4;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

fn px(length: f64) -> i32 {
    (length * f64::from(ZOOM)) as i32
}

fn font(colour: RGBColor) -> TextStyle<'static> {
    (FONT, TEXT_SIZE * f64::from(ZOOM)).into_font().color(&colour)
}

/// An SVG whose text is still text, `ZOOM` times its final size.
pub(super) fn draw(panels: &[Panel]) -> io::Result<String> {
    let mut legend: Vec<&Line> = Vec::new();
    for line in panels.iter().flat_map(|panel| &panel.lines) {
        if legend.iter().all(|known| known.policy != line.policy) {
            legend.push(line);
        }
    }
    legend.sort_by_key(|line| (line.is_optimum, line.style));
    let longest =
        legend.iter().map(|line| legend_label(line).chars().count()).fold(COLD_LABEL.len(), usize::max);
    let legend_width = 46 + (longest as f64 * CHARACTER) as i32;
    let columns = if panels.len() > 4 {
        (panels.len() as f64).sqrt().floor().max(3.0) as usize
    } else {
        panels.len().min(2)
    };
    let (rows, (width, height)) =
        (panels.len().div_ceil(columns), if panels.len() > 1 { (440, 300) } else { (560, 370) });
    let size = (
        columns as i32 * width + legend_width,
        (rows as i32 * height).max(60 + LEGEND_ROW * legend.len() as i32),
    );

    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, ((size.0 * ZOOM) as u32, (size.1 * ZOOM) as u32))
        .into_drawing_area();
    let (left, right) = root.split_horizontally((size.0 - legend_width) * ZOOM);
    let drawn = root.fill(&WHITE).and_then(|()| {
        panels
            .iter()
            .zip(left.split_evenly((rows, columns)))
            .try_for_each(|(panel, area)| draw_panel(panel, &area, width))?;
        draw_legend(&legend, &right)?;
        root.present()
    });
    drop((root, left, right));
    drawn.map(|()| svg).map_err(io::Error::other)
}

/// Keeps the end of a long name, where the file's own name is.
fn fitted(text: &str, most: usize) -> String {
    let excess = text.chars().count().saturating_sub(most);
    if excess == 0 { text.into() } else { ['…'].into_iter().chain(text.chars().skip(excess + 1)).collect() }
}

fn draw_panel(panel: &Panel, area: &Area<'_>, width: i32) -> Drawn {
    let label_width =
        panel.y.ticks(5).into_iter().map(|tick| panel.y.label(tick).len()).max().unwrap_or(4) as f64 * 8.5;
    let mut chart = ChartBuilder::on(area)
        .margin_top(px(32.0))
        .margin_right(px(16.0))
        .margin_left(px(6.0))
        .margin_bottom(px(4.0))
        .x_label_area_size(px(42.0))
        .y_label_area_size(px(label_width + 28.0))
        .build_cartesian_2d(panel.x.clone(), panel.y.clone())?;
    let title = fitted(&panel.title, (f64::from(width - 90) / CHARACTER) as usize);
    area.draw_text(
        &title,
        &font(INK).pos(Pos::new(HPos::Left, VPos::Center)),
        (px(label_width + 34.0), px(16.0)),
    )?;

    // No policy can enter the region beyond the optimum.
    let (floor, edge) = (
        panel.lines.iter().rfind(|line| line.is_optimum),
        if panel.shows_hits { panel.y.range.end } else { 0.0 },
    );
    if let Some(line) = floor.filter(|line| line.path.len() > 1) {
        chart.draw_series(AreaSeries::new(
            line.other_edge.as_ref().unwrap_or(&line.path).iter().copied(),
            edge,
            RGBColor(242, 242, 242),
        ))?;
    }
    chart
        .configure_mesh()
        .x_labels(width as usize / if panel.x_title.ends_with(')') { 52 } else { 70 })
        .y_labels(5)
        .x_desc(panel.x_title)
        .y_desc(&panel.y_title)
        .label_style(font(INK))
        .axis_desc_style(font(INK))
        .set_all_tick_mark_size(px(4.0))
        .bold_line_style(GRID.stroke_width(px(0.7) as u32))
        .axis_style(GREY.stroke_width(px(0.9) as u32))
        .draw()?;

    let (base, plot) = (area.get_base_pixel(), chart.plotting_area());
    let placed = |path: &[(f64, f64)]| {
        let mut pixels: Vec<_> = path
            .iter()
            .map(|point| plot.map_coordinate(point))
            .map(|(x, y)| (x - base.0, y - base.1))
            .collect();
        pixels.dedup();
        pixels
    };
    draw_cold(area, placed(&[(panel.x.range.start, panel.cold), (panel.x.range.end, panel.cold)]))?;
    for line in panel.lines.iter().rev() {
        draw_line(
            area,
            line,
            placed(&line.path),
            line.other_edge.as_deref().map(placed),
            &placed(&line.markers),
        )?;
    }
    Ok(())
}

const COLD_LABEL: &str = "cold misses";

fn draw_cold(area: &Area<'_>, path: Vec<(i32, i32)>) -> Drawn {
    area.draw(&DashedPathElement::new(path, px(2.0), px(3.0), GREY.stroke_width(px(1.1) as u32)))
}

fn draw_line(
    area: &Area<'_>,
    line: &Line,
    path: Vec<(i32, i32)>,
    other_edge: Option<Vec<(i32, i32)>>,
    markers: &[(i32, i32)],
) -> Drawn {
    let (red, green, blue) = PALETTE[line.style % PALETTE.len()];
    let colour = if line.is_optimum { INK } else { RGBColor(red, green, blue) };
    if let Some(other_edge) = other_edge {
        let outline: Vec<_> =
            path.iter().chain(other_edge.iter().rev()).chain(path.first()).copied().collect();
        area.draw(&Polygon::new(outline.clone(), INK.mix(0.35)))?;
        area.draw(&PathElement::new(outline, INK.stroke_width(px(1.3) as u32)))?;
        return markers
            .iter()
            .chain(&other_edge)
            .try_for_each(|&at| area.draw(&Circle::new(at, px(1.8), INK.filled())));
    }

    // Once the colours run out, they come again with dashes.
    let stroke = colour.stroke_width(px(if line.is_optimum { 2.2 } else { 1.7 }) as u32);
    match if line.is_optimum { line.style } else { line.style / PALETTE.len() } {
        0 => area.draw(&PathElement::new(path, stroke))?,
        round => area.draw(&DashedPathElement::new(path, px([2.0, 7.0, 3.5][round % 3]), px(2.5), stroke))?,
    }
    // Shapes differ too, for printing in grey.
    let corners: &[(f64, f64)] = match (line.style + line.style / PALETTE.len()) % 5 {
        1 => &[(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
        2 => &[(0.0, -1.2), (1.1, 0.8), (-1.1, 0.8)],
        3 => &[(0.0, -1.2), (1.2, 0.0), (0.0, 1.2), (-1.2, 0.0)],
        4 => &[(0.0, 1.2), (1.1, -0.8), (-1.1, -0.8)],
        _ => &[],
    };
    markers.iter().try_for_each(|&(x, y)| match corners {
        [] => area.draw(&Circle::new((x, y), px(2.9), colour.filled())),
        _ => area.draw(&Polygon::new(
            corners.iter().map(|&(dx, dy)| (x + px(3.2 * dx), y + px(3.2 * dy))).collect::<Vec<_>>(),
            colour,
        )),
    })
}

fn legend_label(line: &Line) -> String {
    format!("{}{}", fitted(&line.policy, 36), if line.other_edge.is_some() { " (band)" } else { "" })
}

fn draw_legend(lines: &[&Line], area: &Area<'_>) -> Drawn {
    let text = font(INK).pos(Pos::new(HPos::Left, VPos::Center));
    let stroke = |y: i32| vec![(px(2.0), y), (px(28.0), y)];
    for (row, line) in (0..).zip(lines.iter().map(Some).chain([None])) {
        let y = (40 + row * LEGEND_ROW) * ZOOM;
        match line {
            Some(line) if line.other_edge.is_some() => area.draw(&Rectangle::new(
                [(px(2.0), y - px(3.0)), (px(28.0), y + px(3.0))],
                INK.mix(0.55).filled(),
            ))?,
            Some(line) => {
                draw_line(area, line, stroke(y), None, &[(px(15.0), y)][..line.markers.len().min(1)])?
            }
            None => draw_cold(area, stroke(y))?,
        }
        area.draw_text(&line.map_or(COLD_LABEL.into(), |line| legend_label(line)), &text, (px(35.0), y))?;
    }
    Ok(())
}
