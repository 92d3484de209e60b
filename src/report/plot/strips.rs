//! Drawing a [`Picture`] across the whole width of a figure.

use super::{
    canvas::{Area, CHARACTER, Drawn, GREY, GRID, INK, SHADE, TARGET, ZOOM, canvas, fitted, font, px},
    chart::PALETTE,
    picture::{Bars, Map, Picture, Ruler, SHADES, Timeline},
};
use plotters::{
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

const TOP: f64 = 56.0;
const BOTTOM: f64 = 48.0;
const LONGEST_LABEL: usize = 28;

/// A figure of nothing else.
pub(in crate::report) fn figure(pictures: &[Picture]) -> std::io::Result<String> {
    const WIDTH: i32 = 720;
    canvas((WIDTH, height_of(pictures)), |area| draw_all(pictures, area, WIDTH))
}

pub(super) fn height_of(pictures: &[Picture]) -> i32 {
    pictures.iter().map(height).sum()
}

pub(super) fn draw_all(pictures: &[Picture], area: &Area<'_>, width: i32) -> Drawn {
    let top = |index: usize| height_of(&pictures[..index]) * ZOOM;
    pictures
        .iter()
        .enumerate()
        .try_for_each(|(index, picture)| draw(picture, &area.margin(top(index), 0, 0, 0), width))
}

fn height(picture: &Picture) -> i32 {
    let inside = match picture {
        Picture::Bars(bars) => bars.labels.len() as f64 * bar_room(bars),
        Picture::Map(_) | Picture::Timeline(_) => 220.0,
    };
    (TOP + inside + BOTTOM) as i32
}

fn bar_room(bars: &Bars) -> f64 {
    if bars.is_stacked { 21.0 } else { 10.0 + 10.0 * bars.series.len() as f64 }
}

fn draw(picture: &Picture, area: &Area<'_>, width: i32) -> Drawn {
    let frame = |left: f64, right: f64| Frame {
        area,
        left,
        right: f64::from(width) - right,
        bottom: f64::from(height(picture)) - BOTTOM,
    };
    let room = |labels: &mut dyn Iterator<Item = &String>| {
        labels.map(|label| label.chars().count().min(LONGEST_LABEL)).max().unwrap_or(0) as f64
            * (CHARACTER + 0.6)
    };
    let title = match picture {
        Picture::Bars(bars) => {
            frame(room(&mut bars.labels.iter()) + 20.0, room(&mut bars.remarks.iter()) + 24.0).bars(bars)?;
            &bars.title
        }
        Picture::Map(map) => {
            frame(room(&mut map.sizes.iter()) + 40.0, 100.0).map(map)?;
            &map.title
        }
        Picture::Timeline(timeline) => {
            frame(room(&mut timeline.y.ticks.iter().map(|tick| &tick.1)) + 40.0, 40.0).timeline(timeline)?;
            &timeline.title
        }
    };
    frame(0.0, 0.0).text(
        &fitted(title, (f64::from(width) / CHARACTER) as usize - 2),
        (f64::from(width) / 2.0, 18.0),
        HPos::Center,
    )
}

fn colour(index: usize) -> RGBColor {
    let (red, green, blue) = PALETTE[index % PALETTE.len()];
    RGBColor(red, green, blue)
}

fn shade(share: f64) -> RGBColor {
    let place = share * (SHADES.len() - 1) as f64;
    let (low, high) = (SHADES[place.floor() as usize], SHADES[place.ceil() as usize]);
    let mixed = |low: u8, high: u8| {
        (f64::from(low) + (f64::from(high) - f64::from(low)) * place.fract()).round() as u8
    };
    RGBColor(mixed(low.0, high.0), mixed(low.1, high.1), mixed(low.2, high.2))
}

type Place = (f64, f64);

/// The box that the data are drawn in, in the figure's own pixels.
struct Frame<'a, 'b> {
    area: &'a Area<'b>,
    left: f64,
    right: f64,
    bottom: f64,
}

impl Frame<'_, '_> {
    fn x(&self, share: f64) -> f64 {
        self.left + share * (self.right - self.left)
    }

    fn y(&self, share: f64) -> f64 {
        self.bottom - share * (self.bottom - TOP)
    }

    fn text(&self, text: &str, (x, y): Place, side: HPos) -> Drawn {
        self.area.draw_text(text, &font(INK).pos(Pos::new(side, VPos::Center)), (px(x), px(y)))
    }

    fn upright_title(&self, text: &str) -> Drawn {
        let style = font(INK).transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Center));
        self.area.draw_text(text, &style, (px(14.0), px(self.y(0.5))))
    }

    fn fill(&self, corners: [Place; 2], colour: RGBColor) -> Drawn {
        self.area.draw(&Rectangle::new(corners.map(|(x, y)| (px(x), px(y))), colour.filled()))
    }

    fn line(&self, ends: [Place; 2], colour: RGBColor) -> Drawn {
        self.area
            .draw(&PathElement::new(ends.map(|(x, y)| (px(x), px(y))), colour.stroke_width(px(0.9) as u32)))
    }

    fn x_axis(&self, ruler: &Ruler) -> Drawn {
        for (tick, label) in &ruler.ticks {
            let x = self.x(ruler.place(*tick));
            self.line([(x, self.bottom), (x, self.bottom + 4.0)], GREY)?;
            self.text(label, (x, self.bottom + 14.0), HPos::Center)?;
        }
        self.line([(self.left, self.bottom), (self.right, self.bottom)], GREY)?;
        self.text(&ruler.title, (self.x(0.5), self.bottom + 34.0), HPos::Center)
    }

    /// One row under the title.
    fn legend<'t>(&self, entries: impl Iterator<Item = (&'t str, RGBColor)> + Clone) -> Drawn {
        let room = |name: &str| 34.0 + name.chars().count() as f64 * CHARACTER;
        let mut x = (self.x(0.5) - entries.clone().map(|(name, _)| room(name)).sum::<f64>() / 2.0).max(8.0);
        for (name, colour) in entries {
            self.fill([(x, 35.0), (x + 14.0, 45.0)], colour)?;
            self.text(name, (x + 19.0, 40.0), HPos::Left)?;
            x += room(name);
        }
        Ok(())
    }

    fn bars(&self, bars: &Bars) -> Drawn {
        let (room, x) = (bar_room(bars), |value: f64| self.x(bars.x.place(value)));
        bars.x
            .ticks
            .iter()
            .try_for_each(|&(tick, _)| self.line([(x(tick), TOP), (x(tick), self.bottom)], GRID))?;
        for (row, label) in bars.labels.iter().enumerate() {
            let (top, mut end) = (TOP + row as f64 * room, 0.0f64);
            for (index, (_, values)) in bars.series.iter().enumerate() {
                let (start, upper, thickness) = if bars.is_stacked {
                    (end, top + 3.0, 15.0)
                } else {
                    (0.0, top + 5.0 + 10.0 * index as f64, 9.0)
                };
                self.fill([(x(start), upper), (x(start + values[row]), upper + thickness)], colour(index))?;
                end = end.max(start + values[row]);
            }
            self.text(&fitted(label, LONGEST_LABEL), (self.left - 8.0, top + room / 2.0), HPos::Right)?;
            self.text(&bars.remarks[row], (x(end) + 6.0, top + room / 2.0), HPos::Left)?;
        }
        self.legend(bars.series.iter().enumerate().map(|(index, (name, _))| (&**name, colour(index))))?;
        self.x_axis(&bars.x)
    }

    fn map(&self, map: &Map) -> Drawn {
        let y = |row: f64| self.y(row / map.sizes.len() as f64);
        self.fill([(self.left, TOP), (self.right, self.bottom)], GRID)?;
        for (span, ratios) in map.spans.iter().zip(&map.ratios) {
            // Each cell reaches a little under the next, so that no seam shows.
            let (left, right) =
                (self.x(map.x.place(span.from)), (self.x(map.x.place(span.to)) + 0.4).min(self.right));
            for (row, &ratio) in ratios.iter().enumerate() {
                let top = (y(row as f64 + 1.0) - 0.4).max(TOP);
                self.fill([(left, top), (right, y(row as f64))], shade(map.colour.place(ratio)))?;
            }
        }
        for (row, size) in map.sizes.iter().enumerate().step_by(map.sizes.len().div_ceil(14)) {
            self.text(size, (self.left - 6.0, y(row as f64 + 0.5)), HPos::Right)?;
        }
        for step in (0..100).map(f64::from) {
            let (upper, lower) = (self.y((step + 1.2).min(100.0) / 100.0), self.y(step / 100.0));
            self.fill([(self.right + 22.0, upper), (self.right + 36.0, lower)], shade((step + 0.5) / 100.0))?;
        }
        map.colour.ticks.iter().try_for_each(|(tick, label)| {
            self.text(label, (self.right + 41.0, self.y(map.colour.place(*tick))), HPos::Left)
        })?;
        let has_gaps =
            map.spans.windows(2).any(|pair| pair[1].from - pair[0].to > (pair[0].to - pair[0].from) / 2.0);
        self.legend(has_gaps.then_some(("no requests", GRID)).into_iter())?;
        self.upright_title(&map.size_title)?;
        self.x_axis(&map.x)
    }

    fn timeline(&self, timeline: &Timeline) -> Drawn {
        let y = |value: f64| self.y(timeline.y.place(value));
        for (tick, label) in &timeline.y.ticks {
            self.line([(self.left, y(*tick)), (self.right, y(*tick))], GRID)?;
            self.text(label, (self.left - 6.0, y(*tick)), HPos::Right)?;
        }
        let unmet = RGBColor(SHADE.0 - 30, SHADE.1 - 30, SHADE.2 - 30);
        for (span, need) in timeline.spans.iter().zip(&timeline.needs) {
            let [left, right] = [span.from, span.to].map(|time| self.x(timeline.x.place(time)));
            let gap = ((right - left) / 10.0).min(1.0);
            self.fill(
                [(left + gap, need.map_or(TOP, y)), (right - gap, self.bottom)],
                need.map_or(unmet, |_| colour(0)),
            )?;
        }
        if let Some(whole) = timeline.whole {
            let ends = [self.left, self.right].map(|x| (px(x), px(y(whole))));
            self.area.draw(&DashedPathElement::new(
                ends,
                px(8.0),
                px(4.0),
                TARGET.stroke_width(px(1.3) as u32),
            ))?;
        }
        let entries = [
            Some(("each window", colour(0))),
            timeline.whole.map(|_| ("the whole trace", TARGET)),
            timeline.needs.contains(&None).then_some(("no size will do", unmet)),
        ];
        self.legend(entries.into_iter().flatten())?;
        self.upright_title(&timeline.y.title)?;
        self.x_axis(&timeline.x)
    }
}
