//! A theme turns roles into styles, in colours that the terminal can show.

use ratatui::style::{Color, Modifier, Style};

use super::{colors, glyphs::Glyphs, role::Role};

/// With these colours, the terminal draws every role in its own default colours.
pub const NO_COLORS: [Color; Role::ALL.len()] = [Color::Reset; Role::ALL.len()];

#[derive(Debug, Clone, PartialEq)]
pub struct Theme {
    pub name: String,
    /// The colours are indexed by [`Role`], and are as the theme file gives them.
    pub(super) colors: [Color; Role::ALL.len()],
    pub glyphs: Glyphs,
    /// The terminal can show any colour, and not only the 256 of its palette.
    pub(super) true_color: bool,
}

impl Theme {
    pub fn colorless() -> Self {
        Self {
            name: String::new(),
            colors: NO_COLORS,
            glyphs: Glyphs::Unicode,
            true_color: false,
        }
    }

    /// Returns the colour to draw `role` in.
    pub(super) fn color(&self, role: Role) -> Color {
        match self.colors[role as usize] {
            Color::Rgb(red, green, blue) => self.rgb([red, green, blue]),
            other => other,
        }
    }

    /// Returns the nearest colour that the terminal can show.
    pub fn rgb(&self, [red, green, blue]: [u8; 3]) -> Color {
        if self.true_color {
            Color::Rgb(red, green, blue)
        } else {
            Color::Indexed(colors::nearest_of_256([red, green, blue]))
        }
    }

    pub fn style(&self, role: Role) -> Style {
        Style::new()
            .fg(self.color(role))
            .bg(self.color(Role::Background))
    }

    /// Returns the style of what is selected. If the theme has no colour for it, it is reversed.
    pub fn selection(&self) -> Style {
        match self.color(Role::SelectionBackground) {
            Color::Reset => self.style(Role::Text).add_modifier(Modifier::REVERSED),
            background => Style::new()
                .fg(self.color(Role::SelectionText))
                .bg(background),
        }
    }

    /// Pictures are drawn with coloured block characters, so they need both colours and Unicode.
    pub fn shows_pictures(&self) -> bool {
        self.glyphs == Glyphs::Unicode && self.colors != NO_COLORS
    }
}
