//! Curves in characters. Each policy has its own glyph, so that colour is never needed.

use super::chart::Panel;
use plotters::prelude::*;
use plotters_backend::{BackendColor, BackendCoord, DrawingErrorKind};
use std::{convert::Infallible, fmt::Write};

const ROWS: usize = 16;
const GLYPHS: [char; 12] = ['*', '+', 'x', '#', '@', '%', '=', '&', '$', '^', '~', 'v'];
const OPTIMUM_GLYPHS: [char; 2] = ['o', 'b'];
const FLOOR_GLYPH: char = '.';
const TARGET_GLYPH: char = '-';

/// What the cells of the floor and of a target hold in place of the index of a line.
const FLOOR: u8 = u8::MAX;
const TARGET: u8 = u8::MAX - 1;

/// Blue, red, green, magenta, yellow and cyan follow the figure's colours, and suit the user's theme.
const COLOURS: [u8; 6] = [34, 31, 32, 35, 33, 36];

/// A canvas whose pixels are characters. A colour's red channel is the index of its line.
struct Cells<'a> {
    width: usize,
    cells: &'a mut [Option<u8>],
}

impl DrawingBackend for Cells<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.width as u32, ROWS as u32)
    }

    fn ensure_prepared(&mut self) -> Result<(), DrawingErrorKind<Infallible>> {
        Ok(())
    }

    fn present(&mut self) -> Result<(), DrawingErrorKind<Infallible>> {
        Ok(())
    }

    fn draw_pixel(
        &mut self,
        (x, y): BackendCoord,
        colour: BackendColor,
    ) -> Result<(), DrawingErrorKind<Infallible>> {
        // Smoothing spreads a line over two pixels, and only the stronger is wanted.
        if colour.alpha >= 0.5 && (0..self.width as i32).contains(&x) && (0..ROWS as i32).contains(&y) {
            self.cells[y as usize * self.width + x as usize] = Some(colour.rgb.0);
        }
        Ok(())
    }
}

/// `None` where there is no room, or too many policies to tell apart.
pub(in crate::report) fn draw(panel: &Panel, columns: usize, in_colour: bool) -> Option<String> {
    let y_ticks: Vec<_> =
        panel.y.ticks(5).into_iter().map(|tick| (row_of(panel.y.place(tick)), panel.y.label(tick))).collect();
    let margin = y_ticks.iter().map(|(_, label)| label.len()).max()?;
    let width = columns.min(140).checked_sub(margin + 3).filter(|&width| width >= 20)?;
    if panel.lines.iter().any(|line| line.style >= GLYPHS.len()) {
        return None;
    }

    let mut cells = vec![None; width * ROWS];
    let area = Cells { width, cells: &mut cells }.into_drawing_area();
    let cell_of = |&(size, value): &(f64, f64)| {
        ((panel.x.place(size) * (width - 1) as f64).round() as i32, row_of(panel.y.place(value)) as i32)
    };
    let level = |value: f64| vec![(panel.x.range.start, value), (panel.x.range.end, value)];
    let mut paths = Vec::from_iter(panel.floor.map(|floor| (FLOOR, level(floor))));
    paths.extend(panel.targets.iter().map(|&target| (TARGET, level(target))));
    let lines = panel.lines.iter().enumerate().rev().map(|(index, line)| (index as u8, line));
    paths.extend(
        lines.clone().flat_map(|(index, line)| line.paths.iter().map(move |path| (index, path.clone()))),
    );
    // Single points go on top, where no line can hide them.
    for (index, line) in lines {
        let bounds = line
            .bars
            .iter()
            .filter(|_| line.is_bounded)
            .map(|&(size, from, to)| vec![(size, from), (size, to)]);
        let spans = line.spans.iter().map(|&(from, to, value)| vec![(from, value), (to, value)]);
        paths.extend(
            bounds
                .chain(spans)
                .chain(line.markers.iter().map(|&marker| vec![marker]))
                .map(|path| (index, path)),
        );
    }
    for (index, path) in paths {
        let (colour, corners) = (RGBColor(index, 0, 0), path.iter().map(cell_of).collect::<Vec<_>>());
        corners.iter().try_for_each(|&corner| area.draw_pixel(corner, &colour)).ok()?;
        area.draw(&PathElement::new(corners, colour)).ok()?;
    }
    drop(area);

    let painted = |index: u8| match panel.lines.get(usize::from(index)) {
        None => (if index == TARGET { TARGET_GLYPH } else { FLOOR_GLYPH }).to_string(),
        Some(line) if line.is_optimum => OPTIMUM_GLYPHS[line.style % 2].to_string(),
        Some(line) if in_colour => {
            format!("\x1b[{}m{}\x1b[0m", COLOURS[line.style % COLOURS.len()], GLYPHS[line.style])
        }
        Some(line) => GLYPHS[line.style].to_string(),
    };
    let mut text = format!("\n{}\n", panel.y_title);
    for (row, cells) in cells.chunks(width).enumerate() {
        let label = y_ticks.iter().find(|(at, _)| *at == row).map(|(_, label)| label);
        let drawn: String = cells.iter().map(|cell| cell.map_or(" ".into(), painted)).collect();
        writeln!(
            text,
            "{:>margin$} {}{}",
            label.map_or("", String::as_str),
            if label.is_some() { '┤' } else { '│' },
            drawn.trim_end()
        )
        .ok()?;
    }

    let (mut rule, mut labels) = (vec!['─'; width], String::new());
    for tick in panel.x.ticks(width / 9) {
        let (column, label) = ((cell_of(&(tick, 0.0)).0.max(0) as usize).min(width - 1), panel.x.label(tick));
        let start =
            (margin + 2 + column).saturating_sub(label.len() / 2).min(margin + 2 + width - label.len());
        if start > labels.len() {
            rule[column] = '┬';
            labels = format!("{labels:start$}{label}");
        }
    }
    writeln!(
        text,
        "{:margin$} └{}\n{labels}\n{:^whole$}",
        "",
        String::from_iter(rule),
        panel.x_title,
        whole = margin + 2 + width
    )
    .ok()?;
    Some(text.trim_end().to_owned() + "\n" + &legend(panel, columns, painted))
}

fn row_of(place: f64) -> usize {
    ((1.0 - place.clamp(0.0, 1.0)) * (ROWS - 1) as f64).round() as usize
}

fn legend(panel: &Panel, columns: usize, painted: impl Fn(u8) -> String) -> String {
    let (mut text, mut used) = (String::new(), 0);
    let levels =
        [(FLOOR, panel.floor_name)].into_iter().chain(panel.targets.first().map(|_| (TARGET, "target")));
    for (line, name) in
        (0..).zip(&panel.lines).map(|(index, line)| (index, line.label.as_str())).chain(levels)
    {
        if used > 0 && used + name.len() + 4 > columns {
            (text, used) = (text + "\n", 0);
        }
        text += &format!("  {} {name}", painted(line));
        used += name.len() + 4;
    }
    text + "\n"
}
