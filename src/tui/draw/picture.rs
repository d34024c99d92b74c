//! Cover art in half-block cells, two pixels to a cell, which any colour terminal can show.

use std::{fs::File, io::BufReader};

use image::{ImageReader, RgbImage, imageops};
use ratatui::layout::Rect;

use super::Canvas;

/// More pixels than a pane ever shows.
const KEPT_SIZE: u32 = 96;
const DECODE_LIMIT: u64 = 256 << 20;

pub struct Picture(RgbImage);

impl Picture {
    /// Slow. The format is told by content, because real catalogues misname their files.
    pub fn decode(file: File) -> Option<Self> {
        let mut reader = ImageReader::new(BufReader::new(file))
            .with_guessed_format()
            .ok()?;
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(DECODE_LIMIT);
        reader.limits(limits);
        let image = reader
            .decode()
            .ok()
            .filter(|image| image.width() > 0 && image.height() > 0)?;
        let is_large = image.width().max(image.height()) > KEPT_SIZE;
        Some(Self(
            if is_large {
                image.thumbnail(KEPT_SIZE, KEPT_SIZE)
            } else {
                image
            }
            .into_rgb8(),
        ))
    }

    /// The columns and rows it takes within these, keeping its shape.
    pub fn fit(&self, columns: u16, rows: u16) -> (u16, u16) {
        let (wide, high) = (self.0.width() as f32, self.0.height() as f32);
        let scale = (f32::from(columns) / wide)
            .min(f32::from(rows) * 2.0 / high)
            .min(1.0);
        (
            (wide * scale).round() as u16,
            (high * scale / 2.0).round() as u16,
        )
    }
}

impl Canvas<'_> {
    pub fn picture(&mut self, area: Rect, picture: &Picture) {
        let area = area.intersection(self.buffer.area);
        if area.is_empty() {
            return;
        }
        let pixels = imageops::resize(
            &picture.0,
            area.width.into(),
            u32::from(area.height) * 2,
            imageops::Triangle,
        );
        for at in area.positions() {
            let (x, y) = (u32::from(at.x - area.x), u32::from(at.y - area.y) * 2);
            let [upper, lower] = [y, y + 1].map(|y| self.theme.rgb(pixels.get_pixel(x, y).0));
            self.buffer[at].set_char('▀').set_fg(upper).set_bg(lower);
        }
    }
}
