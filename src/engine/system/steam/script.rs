//! This module writes the files that Steam is pointed at: the script that a shortcut runs, and the
//! desktop entry that names it. Every path and option in them is quoted, so that it stays text.

use std::{
    env,
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use crate::engine::{
    error::{IoContext, Result},
    fs::disk,
    id::ItemId,
    process::environment::{SAVED_VARIABLES, SavedVariable},
    text,
};

const HEADER: &str = "#!/bin/sh\n# Written by `forge-tui steam add`.\n";
const XDG_VARIABLES: [&str; 3] = ["XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"];
const TERMINAL_COMMAND: &str = "env -u LD_PRELOAD konsole --separate --fullscreen --hide-menubar \
    --hide-tabbar -p Font=Hack,14 -p ScrollBarPosition=2 -e";
/// Steam's old libraries can break konsole, and its locale would cost the screen its Unicode.
const TERMINAL_SETUP: &str = concat!(
    "case $LD_LIBRARY_PATH in *steam-runtime*) unset LD_LIBRARY_PATH ;; esac\n",
    r#"[ -z "$SYSTEM_LD_LIBRARY_PATH" ] || export LD_LIBRARY_PATH="$SYSTEM_LD_LIBRARY_PATH""#,
    "\n",
    r#"[ "$LC_ALL" != C ] || export LC_ALL=C.UTF-8"#,
);

/// Writes the script that has forge-tui launch `item`. With no item, the script opens forge-tui
/// itself in a terminal.
pub fn write(script: &Path, item: Option<&ItemId>, options: &[String]) -> Result<()> {
    let command = command_line(item, options)?;
    let body = if item.is_some() {
        format!("exec {command} -- \"$@\"")
    } else {
        let saved = SAVED_VARIABLES.map(save_assignment).join(" ");
        format!("export {saved}\n{TERMINAL_SETUP}\nexec {TERMINAL_COMMAND} {command}")
    };
    let contents = format!("{HEADER}{}{body}\n", xdg_exports());
    disk::write_atomically(script, contents.as_bytes())?;
    fs::set_permissions(script, Permissions::from_mode(0o755)).cannot("write", script)
}

/// Writes at `path` a desktop entry called `name` that runs `script`.
pub fn write_desktop_entry(path: &Path, name: &str, script: &Path) -> Result<()> {
    let name = name.replace('\\', r"\\");
    let exec = double_quote(script).replace('\\', r"\\").replace('%', "%%");
    let contents = format!("[Desktop Entry]\nType=Application\nName={name}\nExec={exec}\n");
    disk::write_atomically(path, contents.as_bytes())
}

/// Puts `path` in double quotes, which is how Steam stores it and then hands it to a shell.
pub fn double_quote(path: &Path) -> String {
    let mut quoted = String::from('"');
    for character in path.to_string_lossy().chars() {
        if matches!(character, '\\' | '"' | '$' | '`') {
            quoted.push('\\');
        }
        quoted.push(character);
    }
    quoted.push('"');
    quoted
}

fn command_line(item: Option<&ItemId>, options: &[String]) -> Result<String> {
    let program = env::current_exe().cannot("find", "forge-tui")?;
    let mut words = vec![program.to_string_lossy().into_owned()];
    words.extend_from_slice(options);
    if let Some(item) = item {
        words.push("launch".into());
        words.push(item.to_string());
    }
    Ok(text::join(words.iter().map(|word| text::quote(word)), " "))
}

/// Returns the lines that export our XDG folders. Steam's own environment may lack the variables
/// that led to these settings and this data folder.
fn xdg_exports() -> String {
    let mut lines = String::new();
    for name in XDG_VARIABLES {
        if let Ok(value) = env::var(name)
            && value.starts_with('/')
        {
            lines.push_str(&format!("export {name}={}\n", text::quote(&value)));
        }
    }
    lines
}

fn save_assignment(variable: SavedVariable) -> String {
    format!("{}=\"${}\"", variable.saved_as, variable.name)
}
