//! A theme file gives a colour by name, by palette index or in hex. A terminal without true colour
//! gets the nearest colour of its palette.

use ratatui::style::Color;
use toml_edit::Item;

/// These are the names of the palette's first eight colours. Their bright forms are the next eight.
const COLOR_NAMES: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

/// From this index on, the palette has a cube with six levels each of red, green and blue.
const FIRST_OF_CUBE: u8 = 16;
const CUBE_LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
/// From this index on, the palette has greys.
const FIRST_GREY: u8 = 232;

/// Reads a palette index, `#rrggbb`, `default`, or a name such as `red` or `bright-red`.
pub fn parse(value: &Item) -> Option<Color> {
    if let Some(index) = value.as_integer() {
        return u8::try_from(index).ok().map(Color::Indexed);
    }
    let word = value.as_str()?.trim().to_lowercase();
    if let Some(digits) = word.strip_prefix('#') {
        let [red, green, blue] = hex::decode(digits).ok()?.try_into().ok()?;
        return Some(Color::Rgb(red, green, blue));
    }
    if word == "default" {
        return Some(Color::Reset);
    }
    if let Some(index) = index_of_name(&word) {
        return Some(Color::Indexed(index));
    }
    word.parse().ok().map(Color::Indexed)
}

fn index_of_name(word: &str) -> Option<u8> {
    let (name, first_index) = match word.strip_prefix("bright-") {
        Some(name) => (name, 8),
        None => (word, 0),
    };
    let position = COLOR_NAMES.iter().position(|known| *known == name)?;
    Some(first_index + position as u8)
}

/// Returns the index of the nearest colour among the cube and the greys. The first 16 colours are
/// left out, because they differ from terminal to terminal.
pub fn nearest_of_256(color: [u8; 3]) -> u8 {
    (FIRST_OF_CUBE..=u8::MAX)
        .min_by_key(|index| squared_distance(palette_color(*index), color))
        .unwrap_or(FIRST_OF_CUBE)
}

/// Returns the red, green and blue of an index in the cube or the greys.
fn palette_color(index: u8) -> [u8; 3] {
    if index >= FIRST_GREY {
        let grey = 8 + (index - FIRST_GREY) * 10;
        return [grey; 3];
    }
    let position = usize::from(index - FIRST_OF_CUBE);
    [
        CUBE_LEVELS[position / 36 % 6],
        CUBE_LEVELS[position / 6 % 6],
        CUBE_LEVELS[position % 6],
    ]
}

fn squared_distance(first: [u8; 3], second: [u8; 3]) -> u32 {
    let channels = first.into_iter().zip(second);
    channels.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn palette_colours_come_out_exact_without_true_colour() {
        assert_eq!(nearest_of_256([0xff, 0xaf, 0x5f]), 215);
        assert_eq!(nearest_of_256([0x1c; 3]), 234);
        assert_eq!(nearest_of_256([0; 3]), 16);
    }
}
