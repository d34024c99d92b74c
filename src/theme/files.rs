//! Themes are TOML files. Some are built in, and the user's are in `themes/` in the config folder.
//!
//! A file holds only overrides. A key or a value that is wrong gets a warning, and the rest of the
//! file still applies.

use std::path::Path;

use toml_edit::{DocumentMut, Item};

use super::{colors, definition::Theme, glyphs::Glyphs, role::Role};
use crate::engine::{
    Engine,
    config::settings,
    error::{Error, Result},
    text,
};

/// This lists the name and the text of each built-in theme.
const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../../themes/dark.toml")),
    ("light", include_str!("../../themes/light.toml")),
    (
        "high-contrast",
        include_str!("../../themes/high-contrast.toml"),
    ),
    ("basic", include_str!("../../themes/basic.toml")),
];

/// Returns the names of the built-in themes, and then those of the user's.
pub fn names(config_dir: &Path) -> Vec<String> {
    let mut names = Vec::from(BUILT_IN.map(|(name, _)| name.to_owned()));
    for file in Engine::list_folder(&config_dir.join("themes")).unwrap_or_default() {
        if let Some(name) = theme_name(&file)
            && !names.iter().any(|known| known == name)
        {
            names.push(name.to_owned());
        }
    }
    names
}

fn theme_name(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_suffix(".toml")
}

/// Fails unless there is a theme called `name`.
pub fn require(name: &str, config_dir: &Path) -> Result<()> {
    let names = names(config_dir);
    if names.iter().any(|known| known == name) {
        return Ok(());
    }
    Err(Error::invalid(format!("there is no theme `{name}`"))
        .remedy(text::suggest(name, names.iter().map(String::as_str))))
}

pub fn built_in(name: &str) -> Option<Theme> {
    let (_, source) = BUILT_IN.into_iter().find(|(known, _)| *known == name)?;
    let file = source.parse().ok()?;
    let mut theme = Theme {
        name: name.into(),
        ..Theme::colorless()
    };
    apply_file(&mut theme, &file);
    Some(theme)
}

/// Lays the user's file for the theme `name` over `theme`, if there is such a file. It fails if no
/// theme has that name, or if the file cannot be read.
pub fn apply_user_file(
    theme: &mut Theme,
    name: &str,
    config_dir: &Path,
    warnings: &mut Vec<String>,
) -> Result<()> {
    require(name, config_dir)?;
    let path = config_dir.join(format!("themes/{name}.toml"));
    let Some(file) = settings::read_toml(&path)? else {
        return Ok(());
    };
    for warning in apply_file(theme, &file) {
        warnings.push(format!("{}: {warning}", path.display()));
    }
    theme.name = name.into();
    Ok(())
}

/// Lays a theme file over `theme`, and returns a warning for each thing that is wrong with it.
fn apply_file(theme: &mut Theme, file: &DocumentMut) -> Vec<String> {
    let mut warnings = Vec::new();
    // The base comes first wherever it stands in the file, because it replaces the whole theme.
    if let Some(base) = file.get("base") {
        match base.as_str().and_then(built_in) {
            Some(base_theme) => *theme = base_theme,
            None => warnings.push(format!("`base` {} is no built-in theme", as_written(base))),
        }
    }
    for (key, value) in file.iter() {
        match (key, value.as_table_like()) {
            ("base", _) => {}
            ("glyphs", _) => apply_glyphs(theme, value, &mut warnings),
            ("colors", Some(table)) => {
                for (role, color) in table.iter() {
                    apply_color(theme, role, color, &mut warnings);
                }
            }
            _ => {
                let suggestion = text::suggest(key, ["base", "glyphs", "colors"]);
                warnings.push(format!("unknown key `{key}`; {suggestion}"));
            }
        }
    }
    warnings
}

fn apply_glyphs(theme: &mut Theme, value: &Item, warnings: &mut Vec<String>) {
    match value.as_str() {
        Some("unicode") => theme.glyphs = Glyphs::Unicode,
        Some("ascii") => theme.glyphs = Glyphs::Ascii,
        _ => warnings.push(format!(
            "`glyphs` is \"unicode\" or \"ascii\", not {}",
            as_written(value)
        )),
    }
}

fn apply_color(theme: &mut Theme, key: &str, value: &Item, warnings: &mut Vec<String>) {
    let Some(role) = Role::from_key(key) else {
        let suggestion = text::suggest(key, Role::ALL.map(|(_, known)| known));
        warnings.push(format!("unknown role `{key}`; {suggestion}"));
        return;
    };
    match colors::parse(value) {
        Some(color) => theme.colors[role as usize] = color,
        None => warnings.push(format!("`{key}`: {} is not a colour", as_written(value))),
    }
}

fn as_written(value: &Item) -> String {
    value.to_string().trim().to_owned()
}

#[cfg(test)]
mod tests {
    use ratatui::style::Color;

    use super::*;

    /// Each role that text is drawn in is paired with the role behind it.
    const TEXT_ON_BACKGROUND: [(Role, Role); 7] = [
        (Role::Text, Role::Background),
        (Role::Muted, Role::Background),
        (Role::Accent, Role::Background),
        (Role::Success, Role::Background),
        (Role::Warning, Role::Background),
        (Role::Error, Role::Background),
        (Role::SelectionText, Role::SelectionBackground),
    ];

    fn linear(channel: u8) -> f64 {
        let value = f64::from(channel) / 255.0;
        if value <= 0.04045 {
            value / 12.92
        } else {
            ((value + 0.055) / 1.055).powf(2.4)
        }
    }

    fn luminance(color: Color) -> f64 {
        let Color::Rgb(red, green, blue) = color else {
            panic!("{color:?} is not a hex colour")
        };
        0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue)
    }

    fn contrast_ratio(theme: &Theme, first: Role, second: Role) -> f64 {
        let first = luminance(theme.colors[first as usize]) + 0.05;
        let second = luminance(theme.colors[second as usize]) + 0.05;
        first.max(second) / first.min(second)
    }

    #[test]
    fn the_built_in_themes_are_valid_and_their_text_is_readable() {
        for (name, source) in BUILT_IN {
            let mut theme = Theme::colorless();

            let warnings = apply_file(&mut theme, &source.parse().unwrap());

            assert_eq!(warnings, [""; 0]);
            // The basic theme uses the terminal's own colours, whose contrast is unknown.
            if name == "basic" {
                continue;
            }
            for (text, background) in TEXT_ON_BACKGROUND {
                let contrast = contrast_ratio(&theme, text, background);
                assert!(contrast >= 5.7, "{name} {text:?}");
            }
        }
    }

    #[test]
    fn a_bad_key_or_value_is_named_and_keeps_the_bases() {
        let mut theme = Theme::colorless();
        let source = "base = 'light'\n[colors]\naccent = 'bright-red'\ntext = '#12'\nbordr = 4";

        let warnings = apply_file(&mut theme, &source.parse().unwrap());

        assert_eq!(theme.color(Role::Accent), Color::Indexed(9));
        assert_eq!(theme.color(Role::Text), Color::Indexed(235));
        assert!(warnings[0].contains("`text`"), "{warnings:?}");
        assert!(
            warnings[1].contains("did you mean `border`"),
            "{warnings:?}"
        );
    }
}
