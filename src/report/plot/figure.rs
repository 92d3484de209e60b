//! A figure for a paper: one panel for each trace, and one legend.

use super::{
    canvas::{
        Area, CHARACTER, COLUMN_WIDTH, Drawn, GREY, GRID, INK, SHADE, TARGET, ZOOM, canvas, fitted, font, px,
    },
    chart::{Line, PALETTE, Panel},
    picture::Picture,
    strips,
};
use plotters::{
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};
use std::io;

const LEGEND_ROW: i32 = 19;

/// The `pictures` stand under the panels. `for_column`, one panel has its legend below it.
pub(in crate::report) fn draw(
    title: Option<&str>,
    panels: &[Panel],
    pictures: &[Picture],
    for_column: bool,
) -> io::Result<String> {
    let mut legend: Vec<&Line> = Vec::new();
    for line in panels.iter().flat_map(|panel| &panel.lines) {
        if legend.iter().all(|known| known.label != line.label) {
            legend.push(line);
        }
    }
    legend.sort_by_key(|line| (line.is_optimum, line.style));
    let mut legend: Vec<Entry<'_>> = legend.into_iter().map(Entry::Policy).collect();
    let is_shaded =
        panels.iter().flat_map(|panel| &panel.lines).any(|line| line.is_optimum && !line.paths.is_empty());
    legend.extend(is_shaded.then_some(Entry::BeyondOptimum));
    let floor_name = panels
        .iter()
        .filter_map(|panel| panel.floor.and(Some(panel.floor_name)))
        .max_by_key(|name| name.len());
    legend.extend(floor_name.map(Entry::Floor));
    legend.extend(panels.iter().any(|panel| !panel.targets.is_empty()).then_some(Entry::Target));
    legend.extend(panels.iter().any(|panel| panel.is_sampled).then_some(Entry::Error));
    let longest = legend.iter().map(|entry| entry.label().chars().count()).max().unwrap_or(0);
    // One panel takes the title as its own, and several stand under it.
    let (heading, own_title) = if panels.len() > 1 { (title, None) } else { (None, title) };
    let top = if heading.is_some() { 28 } else { 0 };
    let legend_width = 46 + (longest as f64 * CHARACTER) as i32;
    if let ([panel], [], true) = (panels, pictures, for_column) {
        const HEIGHT: i32 = 300;
        let rows = legend.len().div_ceil((COLUMN_WIDTH / legend_width).max(1) as usize);
        return canvas((COLUMN_WIDTH, HEIGHT + 8 + LEGEND_ROW * rows as i32), |whole| {
            let (above, below) = whole.split_vertically(HEIGHT * ZOOM);
            draw_panel(panel, title.unwrap_or(&panel.title), &above, COLUMN_WIDTH)?;
            let (columns, areas) = (legend.chunks(rows), below.margin(0, 0, px(10.0), 0));
            let areas = areas.split_evenly((1, columns.len()));
            columns.zip(areas).try_for_each(|(entries, area)| draw_legend(entries, &area, 12))
        });
    }
    let columns = if panels.len() > 4 {
        (panels.len() as f64).sqrt().floor().max(3.0) as usize
    } else {
        panels.len().min(2)
    };
    let (rows, (width, height)) =
        (panels.len().div_ceil(columns), if panels.len() > 1 { (440, 300) } else { (560, 370) });
    let size = (
        columns as i32 * width + legend_width,
        top + (rows as i32 * height).max(41 + LEGEND_ROW * legend.len() as i32),
    );

    canvas((size.0, size.1 + strips::height_of(pictures)), |whole| {
        let (root, below) = whole.split_vertically(size.1 * ZOOM);
        let (left, right) =
            root.margin(top * ZOOM, 0, 0, 0).split_horizontally((size.0 - legend_width) * ZOOM);
        if let Some(heading) = heading {
            let style = font(INK).pos(Pos::new(HPos::Center, VPos::Center));
            root.draw_text(
                &fitted(heading, (f64::from(size.0) / CHARACTER) as usize - 8),
                &style,
                (size.0 * ZOOM / 2, px(16.0)),
            )?;
        }
        panels.iter().zip(left.split_evenly((rows, columns))).try_for_each(|(panel, area)| {
            draw_panel(panel, own_title.unwrap_or(&panel.title), &area, width)
        })?;
        draw_legend(&legend, &right, 40)?;
        strips::draw_all(pictures, &below, size.0)
    })
}

fn draw_panel(panel: &Panel, title: &str, area: &Area<'_>, width: i32) -> Drawn {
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
    let title = fitted(title, (f64::from(width - 90) / CHARACTER) as usize);
    area.draw_text(
        &title,
        &font(INK).pos(Pos::new(HPos::Left, VPos::Center)),
        (px(label_width + 34.0), px(16.0)),
    )?;

    // No policy can enter the region beyond the optimum.
    let (optimum, edge) = (
        panel.lines.iter().rfind(|line| line.is_optimum),
        if panel.shows_hits { panel.y.range.end } else { 0.0 },
    );
    for path in optimum.iter().flat_map(|line| &line.paths) {
        chart.draw_series(AreaSeries::new(path.iter().copied(), edge, SHADE))?;
    }
    chart
        .configure_mesh()
        .x_labels(width as usize / if panel.x_title.ends_with(')') { 52 } else { 90 })
        .y_labels(5)
        .x_desc(&panel.x_title)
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
    let level = |value: f64| placed(&[(panel.x.range.start, value), (panel.x.range.end, value)]);
    panel.floor.into_iter().try_for_each(|floor| draw_floor(area, level(floor)))?;
    panel.targets.iter().try_for_each(|&target| draw_target(area, level(target)))?;
    for line in panel.lines.iter().rev() {
        line.paths.iter().try_for_each(|path| draw_path(area, line, placed(path)))?;
    }
    for line in panel.lines.iter().rev() {
        let bars = line.bars.iter().map(|&(size, from, to)| [(size, from), (size, to)]);
        for ends in bars.chain(line.spans.iter().map(|&(from, to, value)| [(from, value), (to, value)])) {
            let pixels = placed(&ends);
            draw_bar(area, colour_of(line), pixels[0], pixels[pixels.len() - 1])?;
        }
        draw_markers(area, line, &placed(&line.markers))?;
    }
    Ok(())
}

type Pixel = (i32, i32);

fn draw_floor(area: &Area<'_>, path: Vec<Pixel>) -> Drawn {
    area.draw(&DashedPathElement::new(path, px(2.0), px(3.0), GREY.stroke_width(px(1.1) as u32)))
}

fn draw_target(area: &Area<'_>, path: Vec<Pixel>) -> Drawn {
    area.draw(&DashedPathElement::new(path, px(8.0), px(4.0), TARGET.stroke_width(px(1.1) as u32)))
}

fn colour_of(line: &Line) -> RGBColor {
    let (red, green, blue) = PALETTE[line.style % PALETTE.len()];
    if line.is_optimum { INK } else { RGBColor(red, green, blue) }
}

/// A range, upright or level, with a cap at each end.
fn draw_bar(area: &Area<'_>, colour: RGBColor, from: Pixel, to: Pixel) -> Drawn {
    let (dx, dy) = if from.0 == to.0 { (px(4.0), 0) } else { (0, px(4.0)) };
    let cap = |(x, y): Pixel| [(x - dx, y - dy), (x + dx, y + dy)];
    [[from, to], cap(from), cap(to)]
        .into_iter()
        .try_for_each(|stroke| area.draw(&PathElement::new(stroke, colour.stroke_width(px(1.3) as u32))))
}

fn draw_path(area: &Area<'_>, line: &Line, path: Vec<Pixel>) -> Drawn {
    // Once the colours run out, they come again with dashes.
    let stroke = colour_of(line).stroke_width(px(if line.is_optimum { 2.2 } else { 1.7 }) as u32);
    match if line.is_optimum { line.style } else { line.style / PALETTE.len() } {
        0 => area.draw(&PathElement::new(path, stroke)),
        round => area.draw(&DashedPathElement::new(path, px([2.0, 7.0, 3.5][round % 3]), px(2.5), stroke)),
    }
}

fn draw_markers(area: &Area<'_>, line: &Line, markers: &[Pixel]) -> Drawn {
    let colour = colour_of(line);
    // Each return of a colour has another shape, and neighbours differ too, for printing in grey.
    let corners: &[(f64, f64)] = match line.style % 5 {
        1 => &[(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
        2 => &[(0.0, -1.2), (1.1, 0.8), (-1.1, 0.8)],
        3 => &[(0.0, -1.2), (1.2, 0.0), (0.0, 1.2), (-1.2, 0.0)],
        4 => &[(0.0, 1.2), (1.1, -0.8), (-1.1, -0.8)],
        _ => &[],
    };
    markers.iter().try_for_each(|&(x, y)| match corners {
        [] => area.draw(&Circle::new((x, y), px(3.4), colour.filled())),
        _ => area.draw(&Polygon::new(
            corners.iter().map(|&(dx, dy)| (x + px(3.8 * dx), y + px(3.8 * dy))).collect::<Vec<_>>(),
            colour,
        )),
    })
}

enum Entry<'a> {
    Policy(&'a Line),
    Floor(&'static str),
    Target,
    BeyondOptimum,
    Error,
}

impl Entry<'_> {
    fn label(&self) -> String {
        match self {
            Self::Policy(line) => fitted(&line.label, 36) + if line.is_bounded { " (bounds)" } else { "" },
            Self::Floor(name) => (*name).into(),
            Self::Target => "target".into(),
            Self::BeyondOptimum => "beyond the optimum".into(),
            Self::Error => "± 2 std. errors".into(),
        }
    }
}

fn draw_legend(entries: &[Entry<'_>], area: &Area<'_>, top: i32) -> Drawn {
    let text = font(INK).pos(Pos::new(HPos::Left, VPos::Center));
    for (row, entry) in (0..).zip(entries) {
        let (x, y) = (px(15.0), (top + row * LEGEND_ROW) * ZOOM);
        let stroke = vec![(px(2.0), y), (px(28.0), y)];
        let bar = |colour| draw_bar(area, colour, (x, y - px(5.0)), (x, y + px(5.0)));
        match entry {
            Entry::Policy(line) if line.is_bounded => bar(colour_of(line))?,
            Entry::Policy(line) => {
                if !line.paths.is_empty() {
                    draw_path(area, line, stroke)?;
                }
                draw_markers(area, line, &[(x, y)][..line.markers.len().min(1)])?;
            }
            Entry::Floor(_) => draw_floor(area, stroke)?,
            Entry::Target => draw_target(area, stroke)?,
            Entry::BeyondOptimum => {
                area.draw(&Rectangle::new([(px(2.0), y - px(5.0)), (px(28.0), y + px(5.0))], SHADE.filled()))?
            }
            Entry::Error => bar(GREY)?,
        }
        area.draw_text(&entry.label(), &text, (px(35.0), y))?;
    }
    Ok(())
}
