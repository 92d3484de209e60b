//! Tables as a figure, for a slide.

use super::canvas::{Area, CHARACTER, Drawn, GREY, INK, SHADE, canvas, font, px};
use crate::report::table::Table;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

const ROW: f64 = 24.0;
const MARGIN: f64 = 10.0;

/// Digits and capitals are wider than the mean character.
fn width_of(text: &str) -> f64 {
    text.chars()
        .map(
            |character| {
                if character.is_lowercase() || character == ' ' { CHARACTER } else { CHARACTER + 1.4 }
            },
        )
        .sum()
}

fn column_widths(table: &Table) -> Vec<f64> {
    let columns = table.lines().next().map_or(0, |header| header.len());
    (0..columns)
        .map(|column| {
            14.0 + table
                .lines()
                .filter_map(|row| row.get(column).map(|cell| width_of(cell)))
                .fold(0.0, f64::max)
        })
        .collect()
}

/// Each table stands under its title, if that is not empty, and the `legend` comes last.
pub(in crate::report) fn figure(tables: &[(String, Table)], legend: &[String]) -> std::io::Result<String> {
    let rows_of =
        |(title, table): &(String, Table)| table.lines().count() as f64 + f64::from(!title.is_empty()) + 0.5;
    let texts = tables.iter().map(|(title, _)| title).chain(legend).map(|text| width_of(text));
    let width =
        tables.iter().map(|(_, table)| column_widths(table).iter().sum()).chain(texts).fold(0.0, f64::max);
    let height = ROW * (tables.iter().map(rows_of).sum::<f64>() + legend.len() as f64);
    canvas(((width + 2.0 * MARGIN) as i32, (height + MARGIN) as i32), |area| {
        let mut top = MARGIN;
        for titled @ (title, table) in tables {
            write(area, title, (MARGIN, top), HPos::Left)?;
            draw_table(area, table, top + ROW * f64::from(!title.is_empty()))?;
            top += ROW * rows_of(titled);
        }
        (0..)
            .zip(legend)
            .try_for_each(|(row, line)| write(area, line, (MARGIN, top + ROW * f64::from(row)), HPos::Left))
    })
}

fn write(area: &Area<'_>, text: &str, (x, top): (f64, f64), side: HPos) -> Drawn {
    area.draw_text(text, &font(INK).pos(Pos::new(side, VPos::Center)), (px(x), px(top + ROW / 2.0)))
}

fn draw_table(area: &Area<'_>, table: &Table, mut top: f64) -> Drawn {
    let widths = column_widths(table);
    for (index, row) in table.lines().enumerate() {
        let mut left = MARGIN;
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let corners = [(px(left), px(top)), (px(left + width), px(top + ROW))];
            area.draw(&Rectangle::new(corners, if index == 0 { SHADE } else { WHITE }.filled()))?;
            area.draw(&Rectangle::new(corners, GREY.stroke_width(px(0.6) as u32)))?;
            let (x, side) = if table.is_left(column) {
                (left + 7.0, HPos::Left)
            } else {
                (left + width / 2.0, HPos::Center)
            };
            write(area, cell, (x, top), side)?;
            left += width;
        }
        top += ROW;
    }
    Ok(())
}
