//! Box plots, one panel under another, on one scale.

use super::{
    axis::round_step,
    canvas::{Area, CHARACTER, COLUMN_WIDTH, Drawn, GREY, GRID, INK, canvas, fitted, font, px},
    chart::PALETTE,
};
use crate::units::significant;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

const ROW: f64 = 19.0;
const ABOVE: f64 = 26.0;
const BELOW: f64 = 26.0;
const LONGEST_LABEL: usize = 24;

/// A policy may miss many times as often as the baseline, which would leave no room for the others.
const LOWEST: f64 = -1.0;

pub(in crate::report) struct BoxRow {
    pub label: String,
    /// The 10th, 25th, 50th, 75th and 90th.
    pub percentiles: [f64; 5],
    pub mean: f64,
}

pub(in crate::report) struct BoxPanel {
    pub title: String,
    pub rows: Vec<BoxRow>,
}

struct Frame<'a, 'b> {
    area: &'a Area<'b>,
    left: f64,
    /// The ends of the axis, and the distance between its ticks.
    low: f64,
    high: f64,
    step: f64,
}

pub(in crate::report) fn figure(
    title: Option<&str>,
    panels: &[BoxPanel],
    measure: &str,
) -> std::io::Result<String> {
    let rows = panels.iter().flat_map(|panel| &panel.rows);
    let values = rows.clone().flat_map(|row| row.percentiles.into_iter().chain([row.mean]));
    let (least, most) =
        values.fold((0.0, 0.01), |(least, most): (f64, f64), value| (least.min(value), most.max(value)));
    let step = round_step((most - least.max(LOWEST)) / 4.0, 10.0);
    let (low, high) = ((least.max(LOWEST) / step).floor() * step, (most / step).ceil() * step);
    let left = 16.0
        + (CHARACTER + 0.3)
            * rows.map(|row| row.label.chars().count().min(LONGEST_LABEL)).max().unwrap_or(0) as f64;
    let cut = (least < low).then_some("An arrow stands for values that are off the scale.");
    let legend: Vec<&str> = ["Box: quartiles and median. Dot: mean.", "Whiskers: 10th and 90th percentiles."]
        .into_iter()
        .chain(cut)
        .collect();

    let height_of = |panel: &BoxPanel| ABOVE + ROW * panel.rows.len() as f64 + BELOW;
    let mut top = if title.is_some() { 24.0 } else { 0.0 };
    let height = top + panels.iter().map(height_of).sum::<f64>() + ROW * (legend.len() + 1) as f64 + 10.0;
    canvas((COLUMN_WIDTH, height as i32), |area| {
        let (frame, middle) = (Frame { area, left, low, high, step }, f64::from(COLUMN_WIDTH) / 2.0);
        frame.text(title.unwrap_or_default(), (middle, 14.0), HPos::Center, INK)?;
        for panel in panels {
            frame.panel(panel, top)?;
            top += height_of(panel);
        }
        frame.text(measure, (middle, top + 8.0), HPos::Center, INK)?;
        (1..).zip(&legend).try_for_each(|(row, line)| {
            frame.text(line, (middle, top + 12.0 + ROW * f64::from(row)), HPos::Center, GREY)
        })
    })
}

impl Frame<'_, '_> {
    fn x(&self, value: f64) -> f64 {
        self.left
            + (value.max(self.low) - self.low) / (self.high - self.low)
                * (f64::from(COLUMN_WIDTH) - 24.0 - self.left)
    }

    fn text(&self, text: &str, (x, y): (f64, f64), side: HPos, colour: RGBColor) -> Drawn {
        self.area.draw_text(
            &fitted(text, 56),
            &font(colour).pos(Pos::new(side, VPos::Center)),
            (px(x), px(y)),
        )
    }

    fn line(&self, ends: [(f64, f64); 2], colour: RGBColor, width: f64) -> Drawn {
        self.area.draw(&PathElement::new(
            ends.map(|(value, y)| (px(self.x(value)), px(y))),
            colour.stroke_width(px(width) as u32),
        ))
    }

    fn panel(&self, panel: &BoxPanel, top: f64) -> Drawn {
        self.text(&panel.title, (f64::from(COLUMN_WIDTH) / 2.0, top + 13.0), HPos::Center, INK)?;
        let (first, last) = (top + ABOVE, top + ABOVE + ROW * panel.rows.len() as f64);
        for tick in ((self.low / self.step).round() as i32..=(self.high / self.step).round() as i32)
            .map(|tick| f64::from(tick) * self.step)
        {
            self.line([(tick, first), (tick, last + 3.0)], if tick == 0.0 { GREY } else { GRID }, 0.9)?;
            let label =
                format!("{}{}%", if tick < 0.0 { "−" } else { "" }, significant(100.0 * tick.abs(), 4));
            self.text(&label, (self.x(tick), last + 13.0), HPos::Center, INK)?;
        }
        (0..)
            .zip(&panel.rows)
            .try_for_each(|(index, row)| self.row(row, first + ROW * (f64::from(index) + 0.5)))
    }

    fn row(&self, row: &BoxRow, y: f64) -> Drawn {
        let ([p10, p25, median, p75, p90], (red, green, blue)) = (row.percentiles, PALETTE[5]);
        self.text(&fitted(&row.label, LONGEST_LABEL), (self.left - 10.0, y), HPos::Right, INK)?;
        self.line([(p10, y), (p90, y)], INK, 1.0)?;
        let corners = [(px(self.x(p25)), px(y - 6.0)), (px(self.x(p75)), px(y + 6.0))];
        self.area.draw(&Rectangle::new(corners, RGBColor(red, green, blue).filled()))?;
        for (value, reach, width) in [(p10, 3.5, 1.0), (p90, 3.5, 1.0), (median, 6.0, 1.8)]
            .into_iter()
            .filter(|mark| mark.0 >= self.low)
        {
            self.line([(value, y - reach), (value, y + reach)], INK, width)?;
        }
        if p10.min(row.mean) < self.low {
            let arrow =
                [(-6.0, 0.0), (1.0, -4.0), (1.0, 4.0)].map(|(dx, dy)| (px(self.left + dx), px(y + dy)));
            self.area.draw(&Polygon::new(arrow, INK))?;
        }
        let ((red, green, blue), centre) = (PALETTE[1], (px(self.x(row.mean)), px(y)));
        if row.mean < self.low {
            Ok(())
        } else {
            self.area.draw(&Circle::new(centre, px(2.8), RGBColor(red, green, blue).filled()))
        }
    }
}
