//! How things look: colours by role, and which glyphs the terminal can draw.
//!
//! All of it is decided from the settings and the environment. The terminal is never asked.

use std::path::Path;

use ratatui::style::{Color, Modifier, Style};
use toml_edit::{DocumentMut, Item};

use crate::engine::{
    Engine,
    config::settings::{self, Settings},
    error::{Error, Result},
    text::{self, detail_rows::Mark},
};

const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../themes/dark.toml")),
    ("light", include_str!("../themes/light.toml")),
    (
        "high-contrast",
        include_str!("../themes/high-contrast.toml"),
    ),
    ("basic", include_str!("../themes/basic.toml")),
];

/// In the order of [`Role`].
const ROLES: [&str; 10] = [
    "background",
    "text",
    "muted",
    "border",
    "accent",
    "success",
    "warning",
    "error",
    "selection_text",
    "selection_background",
];
const NAMED: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Background,
    Text,
    Muted,
    Border,
    Accent,
    Success,
    Warning,
    Error,
    SelectionText,
    SelectionBackground,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Theme {
    pub name: String,
    colors: [Color; 10],
    pub glyphs: Glyphs,
    true_color: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Glyphs {
    Unicode,
    /// Our own signs are ASCII; names keep their letters.
    Ascii,
    /// The locale cannot show anything else.
    OnlyAscii,
}

impl From<Mark> for Role {
    fn from(mark: Mark) -> Self {
        match mark {
            Mark::Plain => Self::Text,
            Mark::Good => Self::Success,
            Mark::Bad => Self::Error,
            Mark::Warning => Self::Warning,
        }
    }
}

impl Glyphs {
    /// What stands for `c`, if it cannot be drawn as it is.
    pub fn substitute(self, c: char) -> Option<char> {
        Some(match c {
            _ if self == Self::Unicode || c.is_ascii() => return None,
            '✓' | '┌' | '┐' | '└' | '┘' => '+',
            '─' | '░' => '-',
            '│' => '|',
            '✗' => 'x',
            '»' => '*',
            '·' => '.',
            '↑' => '^',
            '↓' => 'v',
            '←' => '<',
            '→' => '>',
            '█' => '#',
            '…' => '~',
            _ if self == Self::OnlyAscii => '?',
            _ => return None,
        })
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// Whether the locale names a character set, and not UTF-8. Steam sets a bare `C`, which names none.
fn locale_lacks_unicode() -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(variable)
        .unwrap_or_default();
    locale
        .split_once('.')
        .is_some_and(|(_, set)| !set.to_lowercase().replace('-', "").starts_with("utf8"))
}

/// The built-in themes, then the user's.
pub fn names(config_dir: &Path) -> Vec<String> {
    let mut names: Vec<String> = BUILT_IN.map(|theme| theme.0.into()).into();
    for file in Engine::list_folder(&config_dir.join("themes")).unwrap_or_default() {
        let name = file
            .file_name()
            .and_then(|name| name.to_str()?.strip_suffix(".toml"));
        names.extend(
            name.filter(|name| !names.iter().any(|known| known == name))
                .map(str::to_owned),
        );
    }
    names
}

pub fn require(name: &str, config_dir: &Path) -> Result<()> {
    let names = names(config_dir);
    if names.iter().any(|known| known == name) {
        return Ok(());
    }
    Err(Error::invalid(format!("there is no theme `{name}`"))
        .remedy(text::suggest(name, names.iter().map(String::as_str))))
}

impl Theme {
    /// The theme in force. Whatever is wrong with it costs only itself, and a warning.
    pub fn choose(settings: &Settings, config_dir: &Path, warnings: &mut Vec<String>) -> Self {
        let fallback = if variable("TERM").as_deref() == Some("linux") {
            "basic"
        } else {
            "dark"
        };
        let name = settings.theme.as_deref().unwrap_or(fallback);
        let mut theme = Self::built_in(name)
            .or_else(|| Self::built_in(fallback))
            .unwrap_or_else(Self::colorless);
        let path = config_dir.join(format!("themes/{name}.toml"));
        match require(name, config_dir).and_then(|()| settings::read_toml(&path)) {
            Ok(Some(file)) => {
                let found = theme.overlay(&file);
                warnings.extend(
                    found
                        .into_iter()
                        .map(|warning| format!("{}: {warning}", path.display())),
                );
                theme.name = name.into();
            }
            Ok(None) => {}
            Err(error) => warnings.push(error.in_full()),
        }
        if variable("NO_COLOR").is_some() {
            theme.colors = Self::colorless().colors;
        }
        theme.true_color = matches!(
            variable("COLORTERM").as_deref(),
            Some("truecolor" | "24bit")
        );
        if locale_lacks_unicode() {
            theme.glyphs = Glyphs::OnlyAscii;
        } else if settings.ascii {
            theme.glyphs = Glyphs::Ascii;
        }
        theme
    }

    pub fn colorless() -> Self {
        Self {
            name: String::new(),
            colors: [Color::Reset; 10],
            glyphs: Glyphs::Unicode,
            true_color: false,
        }
    }

    fn built_in(name: &str) -> Option<Self> {
        let file = BUILT_IN
            .iter()
            .find(|theme| theme.0 == name)?
            .1
            .parse()
            .ok()?;
        let mut theme = Self {
            name: name.into(),
            ..Self::colorless()
        };
        theme.overlay(&file);
        Some(theme)
    }

    /// Lays a theme file over this one, and returns what was wrong with it.
    fn overlay(&mut self, file: &DocumentMut) -> Vec<String> {
        let mut warnings = Vec::new();
        let shown = |item: &Item| item.to_string().trim().to_owned();
        if let Some(base) = file.get("base") {
            match base.as_str().and_then(Self::built_in) {
                Some(theme) => *self = theme,
                None => warnings.push(format!("`base` {} is no built-in theme", shown(base))),
            }
        }
        for (key, item) in file.iter() {
            match (key, item.as_str(), item.as_table_like()) {
                ("base", ..) => {}
                ("glyphs", Some("unicode"), _) => self.glyphs = Glyphs::Unicode,
                ("glyphs", Some("ascii"), _) => self.glyphs = Glyphs::Ascii,
                ("glyphs", ..) => warnings.push(format!(
                    "`glyphs` is \"unicode\" or \"ascii\", not {}",
                    shown(item)
                )),
                ("colors", _, Some(colors)) => {
                    for (role, value) in colors.iter() {
                        match (
                            ROLES.iter().position(|known| *known == role),
                            parse_color(value),
                        ) {
                            (Some(index), Some(color)) => self.colors[index] = color,
                            (Some(_), None) => {
                                warnings.push(format!("`{role}`: {} is not a colour", shown(value)))
                            }
                            (None, _) => warnings.push(format!(
                                "unknown role `{role}`; {}",
                                text::suggest(role, ROLES)
                            )),
                        }
                    }
                }
                _ => warnings.push(format!(
                    "unknown key `{key}`; {}",
                    text::suggest(key, ["base", "glyphs", "colors"])
                )),
            }
        }
        warnings
    }

    fn color(&self, role: Role) -> Color {
        match self.colors[role as usize] {
            Color::Rgb(red, green, blue) => self.rgb([red, green, blue]),
            other => other,
        }
    }

    pub fn rgb(&self, [red, green, blue]: [u8; 3]) -> Color {
        if self.true_color {
            Color::Rgb(red, green, blue)
        } else {
            Color::Indexed(nearest_of_256([red, green, blue]))
        }
    }

    pub fn style(&self, role: Role) -> Style {
        Style::new()
            .fg(self.color(role))
            .bg(self.color(Role::Background))
    }

    pub fn selection(&self) -> Style {
        match self.color(Role::SelectionBackground) {
            Color::Reset => self.style(Role::Text).add_modifier(Modifier::REVERSED),
            background => Style::new()
                .fg(self.color(Role::SelectionText))
                .bg(background),
        }
    }

    pub fn shows_pictures(&self) -> bool {
        self.glyphs == Glyphs::Unicode && self.colors != Self::colorless().colors
    }
}

fn parse_color(value: &Item) -> Option<Color> {
    if let Some(index) = value.as_integer() {
        return index.try_into().ok().map(Color::Indexed);
    }
    let word = value.as_str()?.trim().to_lowercase();
    if let Some(digits) = word.strip_prefix('#') {
        let [red, green, blue] = hex::decode(digits).ok()?.try_into().ok()?;
        return Some(Color::Rgb(red, green, blue));
    }
    let (name, brightness) = word
        .strip_prefix("bright-")
        .map_or((&*word, 0), |name| (name, 8));
    match NAMED.iter().position(|known| *known == name) {
        Some(index) => Some(Color::Indexed(index as u8 + brightness)),
        None if word == "default" => Some(Color::Reset),
        None => word.parse().ok().map(Color::Indexed),
    }
}

/// The nearest of the colour cube and the greys; the first 16 differ from terminal to terminal.
fn nearest_of_256(color: [u8; 3]) -> u8 {
    const LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
    let shade = |index: u8| match index {
        232.. => [8 + (index - 232) * 10; 3],
        _ => [36, 6, 1].map(|step| LEVELS[usize::from((index - 16) / step % 6)]),
    };
    let distance = |index: &u8| {
        shade(*index)
            .iter()
            .zip(color)
            .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
            .sum::<u32>()
    };
    (16..=255).min_by_key(distance).unwrap_or(16)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn luminance(color: Color) -> f64 {
        let Color::Rgb(red, green, blue) = color else {
            panic!("{color:?} is not a hex colour")
        };
        let linear = |value: u8| match f64::from(value) / 255.0 {
            low @ ..=0.04045 => low / 12.92,
            high => ((high + 0.055) / 1.055).powf(2.4),
        };
        0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue)
    }

    #[test]
    fn the_built_in_themes_are_valid_and_their_text_is_readable() {
        use Role::*;
        for (name, file) in BUILT_IN {
            let mut theme = Theme::colorless();
            assert_eq!(theme.overlay(&file.parse().unwrap()), [""; 0]);
            let pairs =
                [Text, Muted, Accent, Success, Warning, Error].map(|role| (role, Background));
            for (ink, paper) in pairs
                .into_iter()
                .chain([(SelectionText, SelectionBackground)])
                .filter(|_| name != "basic")
            {
                let [a, b] = [ink, paper].map(|role| luminance(theme.colors[role as usize]) + 0.05);
                assert!(a.max(b) / a.min(b) >= 5.7, "{name} {ink:?}");
            }
        }
    }

    #[test]
    fn a_bad_key_or_value_is_named_and_keeps_the_bases() {
        let mut theme = Theme::colorless();
        let file = "base = 'light'\n[colors]\naccent = 'bright-red'\ntext = '#12'\nbordr = 4";

        let warnings = theme.overlay(&file.parse().unwrap());

        assert_eq!(theme.color(Role::Accent), Color::Indexed(9));
        assert_eq!(theme.color(Role::Text), Color::Indexed(235));
        assert!(
            warnings[0].contains("`text`") && warnings[1].contains("did you mean `border`"),
            "{warnings:?}"
        );
    }

    #[test]
    fn palette_colours_come_out_exact_without_true_colour() {
        assert_eq!(
            [[0xff, 0xaf, 0x5f], [0x1c; 3], [0; 3]].map(nearest_of_256),
            [215, 234, 16]
        );
    }
}
