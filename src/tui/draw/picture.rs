//! Cover art is drawn in half-block cells, with two pixels to a cell, which any colour terminal can
//! show.

use std::{fs::File, io::BufReader};

use image::{ImageReader, Limits, Rgb, RgbImage, imageops};
use ratatui::layout::{Rect, Size};

use super::canvas::Canvas;

/// A picture is shrunk to this many pixels a side, which is more than a pane ever shows.
const MAX_SIDE: u32 = 96;
const MAX_DECODE_BYTES: u64 = 256 << 20;

pub struct Picture {
    pixels: RgbImage,
}

impl Picture {
    /// Reads a picture, which is slow. The format is told by the content, because real catalogues
    /// misname their files.
    pub fn decode(file: File) -> Option<Self> {
        let mut reader = ImageReader::new(BufReader::new(file))
            .with_guessed_format()
            .ok()?;
        let mut limits = Limits::default();
        limits.max_alloc = Some(MAX_DECODE_BYTES);
        reader.limits(limits);
        let mut image = reader.decode().ok()?;
        if image.width() == 0 || image.height() == 0 {
            return None;
        }
        if image.width().max(image.height()) > MAX_SIDE {
            image = image.thumbnail(MAX_SIDE, MAX_SIDE);
        }
        Some(Self {
            pixels: image.into_rgb8(),
        })
    }

    /// Returns the size in cells that it takes within these limits. It keeps its shape, and is
    /// never enlarged.
    pub fn size_within(&self, columns: u16, rows: u16) -> Size {
        let width = self.pixels.width() as f32;
        let height = self.pixels.height() as f32;
        let scale = (f32::from(columns) / width)
            .min(f32::from(rows) * 2.0 / height)
            .min(1.0);
        Size {
            width: (width * scale).round() as u16,
            height: (height * scale / 2.0).round() as u16,
        }
    }
}

impl Canvas<'_> {
    /// Draws `picture` as large as it fits, in the middle of the top of `within`.
    pub fn picture(&mut self, within: Rect, picture: &Picture) {
        let size = picture.size_within(within.width, within.height);
        let x = within.x + within.width.saturating_sub(size.width) / 2;
        let area = Rect::new(x, within.y, size.width, size.height).intersection(self.buffer.area);
        if area.is_empty() {
            return;
        }
        let pixels = imageops::resize(
            &picture.pixels,
            area.width.into(),
            u32::from(area.height) * 2,
            imageops::Triangle,
        );
        for position in area.positions() {
            let x = u32::from(position.x - area.x);
            let y = u32::from(position.y - area.y) * 2;
            let Rgb(upper) = *pixels.get_pixel(x, y);
            let Rgb(lower) = *pixels.get_pixel(x, y + 1);
            self.buffer[position]
                .set_char('▀')
                .set_fg(self.theme.rgb(upper))
                .set_bg(self.theme.rgb(lower));
        }
    }
}
