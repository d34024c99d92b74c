//! The settings name the theme, and the environment then limits it to what the terminal can show.

use std::{env, path::Path};

use super::{
    definition::{NO_COLORS, Theme},
    files,
    glyphs::Glyphs,
};
use crate::engine::config::settings::Settings;

impl Theme {
    /// Returns the theme in force. A fault in it adds a warning, and loses only the faulty part.
    pub fn choose(settings: &Settings, config_dir: &Path, warnings: &mut Vec<String>) -> Self {
        let default_name = default_theme_name();
        let name = settings.theme.as_deref().unwrap_or(default_name);
        let mut theme = files::built_in(name)
            .or_else(|| files::built_in(default_name))
            .unwrap_or_else(Self::colorless);
        if let Err(error) = files::apply_user_file(&mut theme, name, config_dir, warnings) {
            warnings.push(error.in_full());
        }

        if variable("NO_COLOR").is_some() {
            theme.colors = NO_COLORS;
        }
        let color_support = variable("COLORTERM");
        theme.true_color = matches!(color_support.as_deref(), Some("truecolor" | "24bit"));
        if locale_lacks_unicode() {
            theme.glyphs = Glyphs::OnlyAscii;
        } else if settings.ascii {
            theme.glyphs = Glyphs::Ascii;
        }
        theme
    }
}

/// The Linux console has few colours, so it gets the theme that keeps to those.
fn default_theme_name() -> &'static str {
    match variable("TERM").as_deref() {
        Some("linux") => "basic",
        _ => "dark",
    }
}

/// Returns whether the locale names a character set other than UTF-8. Steam sets a bare `C`, which
/// names none.
fn locale_lacks_unicode() -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(variable)
        .unwrap_or_default();
    let Some((_, charset)) = locale.split_once('.') else {
        return false;
    };
    !charset.to_lowercase().replace('-', "").starts_with("utf8")
}

/// Returns an environment variable, unless it is unset or empty.
fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
