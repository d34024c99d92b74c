//! These functions list what the file browser shows. They read the disk, so only tasks call them.

use std::{
    env,
    path::{Path, PathBuf},
};

use crate::engine::{Engine, config::library_location::LibraryLocation, error::Result, text};

/// This says what the user can pick. A folder is picked by its top row, which has the given label.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BrowseFor {
    Folder(&'static str),
    File,
    FileOrFolder(&'static str),
    Roms,
}

pub struct BrowserRow {
    pub label: String,
    pub note: String,
    pub action: RowAction,
}

pub enum RowAction {
    Open(PathBuf),
    Pick(PathBuf),
    TypePath,
}

/// The user can start browsing from a place.
struct Place {
    label: String,
    path: PathBuf,
}

impl BrowseFor {
    pub fn is_folder_only(self) -> bool {
        matches!(self, Self::Folder(_))
    }

    fn pick_folder_label(self) -> Option<&'static str> {
        match self {
            Self::Folder(label) | Self::FileOrFolder(label) => Some(label),
            Self::Roms => Some("Import this folder"),
            Self::File => None,
        }
    }
}

impl BrowserRow {
    fn new(label: impl Into<String>, action: RowAction) -> Self {
        Self {
            label: label.into(),
            note: String::new(),
            action,
        }
    }

    pub fn opens(&self, folder: &Path) -> bool {
        matches!(&self.action, RowAction::Open(path) if path == folder)
    }
}

impl Place {
    fn new(label: impl Into<String>, path: PathBuf) -> Self {
        Self {
            label: label.into(),
            path,
        }
    }

    fn into_row(self, browse_for: BrowseFor) -> BrowserRow {
        let mut note = text::path(&self.path);
        if browse_for.is_folder_only()
            && let Some(free) = Engine::free_space(&self.path)
        {
            note += &format!(", {} free", text::bytes(free));
        }
        BrowserRow {
            label: self.label,
            note,
            action: RowAction::Open(self.path),
        }
    }
}

/// Returns a row for each place that exists, and one to type a path.
pub fn place_rows(browse_for: BrowseFor, engine: &Engine) -> Vec<BrowserRow> {
    let mut rows = Vec::new();
    for place in places(browse_for, engine) {
        if place.path.is_dir() {
            rows.push(place.into_row(browse_for));
        }
    }
    rows.push(BrowserRow::new("Type a path…", RowAction::TypePath));
    rows
}

fn places(browse_for: BrowseFor, engine: &Engine) -> Vec<Place> {
    let mut places = Vec::new();
    if browse_for == BrowseFor::Roms
        && engine.libraries().contains(&LibraryLocation::Demo)
        && let Ok(demo) = engine.library_folder(&LibraryLocation::Demo)
    {
        let cartridges = demo.join("cartridges");
        places.push(Place::new("The demo's made-up cartridges", cartridges));
    }
    let home = env::home_dir().unwrap_or_default();
    places.push(Place::new("Downloads", home.join("Downloads")));
    places.push(Place::new("Home", home.clone()));
    if let Ok(current) = env::current_dir()
        && current != home
        && current.parent().is_some()
    {
        places.push(Place::new("Where forge-tui was started", current));
    }
    for drive in Engine::drives() {
        let name = drive.path.file_name().unwrap_or_default().display();
        let kind = if drive.read_only {
            "read-only"
        } else {
            &drive.file_system
        };
        places.push(Place::new(format!("Drive {name} ({kind})"), drive.path));
    }
    places.push(Place::new("The whole system", "/".into()));
    places
}

/// Returns the row that picks `folder` itself if it can be picked, and then its contents.
pub fn folder_rows(browse_for: BrowseFor, folder: &Path) -> Result<Vec<BrowserRow>> {
    let mut rows: Vec<_> = Engine::list_folder(folder)?
        .into_iter()
        .filter_map(|path| child_row(browse_for, path))
        .collect();
    // Hidden names come last, but they are listed: other launchers keep their ROMs in such folders.
    rows.sort_by_cached_key(|row| {
        let is_hidden = row.label.starts_with('.');
        let is_file = matches!(row.action, RowAction::Pick(_));
        (is_hidden, is_file, row.label.to_lowercase())
    });
    if let Some(label) = browse_for.pick_folder_label() {
        rows.insert(0, BrowserRow::new(label, RowAction::Pick(folder.into())));
    }
    Ok(rows)
}

fn child_row(browse_for: BrowseFor, path: PathBuf) -> Option<BrowserRow> {
    let metadata = path.metadata().ok()?;
    let name = path.file_name().unwrap_or_default().display().to_string();
    if metadata.is_dir() {
        return Some(BrowserRow::new(format!("{name}/"), RowAction::Open(path)));
    }
    if !metadata.is_file() || browse_for.is_folder_only() {
        return None;
    }
    Some(BrowserRow {
        label: name,
        note: text::bytes(metadata.len()),
        action: RowAction::Pick(path),
    })
}
