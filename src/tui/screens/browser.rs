//! Picking a file or a folder with arrows alone.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Screen, field::Field};
use crate::{
    engine::{
        Engine,
        config::{library_location::LibraryLocation, settings},
        error::{IoContext, Result},
        text,
    },
    theme::Role,
    tui::{
        draw::{Canvas, Focus, Row, shorten},
        effect::{Effect, Tools},
        keys::{self, Action, Binding},
        state::World,
    },
};

/// What can be picked. A folder is picked by its top row, which has the label given here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Folder(&'static str),
    File,
    FileOrFolder(&'static str),
    Roms,
}

struct Purpose {
    title: &'static str,
    wanted: Wanted,
    pick: Box<dyn Fn(PathBuf) -> Effect + Send + Sync>,
}

struct Browser {
    purpose: Arc<Purpose>,
    /// `None` is the list of places to start from.
    folder: Option<PathBuf>,
    /// The place that was entered; Esc there goes back to the list.
    start: Option<PathBuf>,
    rows: Vec<Line>,
    focus: Focus,
}

struct Line {
    label: String,
    note: String,
    target: Target,
}

enum Target {
    Open(PathBuf),
    Pick(PathBuf),
    Type,
}

/// The browser is still open when `pick` runs.
pub fn open(
    title: &'static str,
    wanted: Wanted,
    pick: impl Fn(PathBuf) -> Effect + Send + Sync + 'static,
) -> Effect {
    go(
        Purpose {
            title,
            wanted,
            pick: Box::new(pick),
        }
        .into(),
        None,
        None,
        None,
        Effect::None,
    )
}

/// Lists `folder`, with the focus on the way to `from`, and shows it after `first`.
fn go(
    purpose: Arc<Purpose>,
    folder: Option<PathBuf>,
    start: Option<PathBuf>,
    from: Option<PathBuf>,
    first: Effect,
) -> Effect {
    Effect::task("Reading the folder", move |tools, _| {
        let rows = folder.as_ref().map_or_else(
            || Ok(places(&purpose, tools)),
            |folder| contents(&purpose, folder),
        )?;
        let focus = rows.iter().position(
            |row| matches!(&row.target, Target::Open(path) if Some(path) == from.as_ref()),
        );
        Ok(first.then(Effect::push(Browser {
            purpose,
            folder,
            start,
            rows,
            focus: Focus::at(focus.unwrap_or(0)),
        })))
    })
}

fn places(purpose: &Purpose, tools: &Tools) -> Vec<Line> {
    let (engine, home) = (&tools.engine, std::env::home_dir().unwrap_or_default());
    let demo = (purpose.wanted == Wanted::Roms
        && engine.libraries().contains(&LibraryLocation::Demo))
    .then(|| engine.library_folder(&LibraryLocation::Demo).ok());
    let demo = demo.flatten().map(|demo| {
        (
            "The demo's made-up cartridges".into(),
            demo.join("cartridges"),
        )
    });
    let drives = Engine::drives().into_iter().map(|drive| {
        let state = if drive.read_only {
            "read-only"
        } else {
            &drive.file_system
        };
        (
            format!(
                "Drive {} ({state})",
                drive.path.file_name().unwrap_or_default().display()
            ),
            drive.path,
        )
    });
    let here = std::env::current_dir()
        .ok()
        .filter(|here| *here != home && here.parent().is_some());
    let own = [
        ("Downloads".into(), home.join("Downloads")),
        ("Home".into(), home),
    ];
    let own = own
        .into_iter()
        .chain(here.map(|here| ("Where forge-tui was started".into(), here)));
    let all = demo
        .into_iter()
        .chain(own)
        .chain(drives)
        .chain([("The whole system".into(), "/".into())]);
    let line = |(label, path): (String, PathBuf)| {
        let free = Engine::free_space(&path)
            .filter(|_| matches!(purpose.wanted, Wanted::Folder(_)))
            .map(|free| format!(", {} free", text::bytes(free)));
        Line {
            label,
            note: text::path(&path) + &free.unwrap_or_default(),
            target: Target::Open(path),
        }
    };
    let typed = Line {
        label: "Type a path…".into(),
        note: String::new(),
        target: Target::Type,
    };
    all.filter(|place| place.1.is_dir())
        .map(line)
        .chain([typed])
        .collect()
}

fn contents(purpose: &Purpose, folder: &Path) -> Result<Vec<Line>> {
    let mut rows = Vec::new();
    for path in Engine::list_folder(folder)? {
        let (Ok(about), name) = (
            path.metadata(),
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        ) else {
            continue;
        };
        if about.is_dir() {
            rows.push(Line {
                label: format!("{name}/"),
                note: String::new(),
                target: Target::Open(path),
            });
        } else if about.is_file() && !matches!(purpose.wanted, Wanted::Folder(_)) {
            rows.push(Line {
                label: name,
                note: text::bytes(about.len()),
                target: Target::Pick(path),
            });
        }
    }
    // Hidden ones come last but can be reached: other launchers keep their ROMs in them.
    rows.sort_by_cached_key(|row| {
        (
            row.label.starts_with('.'),
            !row.label.ends_with('/'),
            row.label.to_lowercase(),
        )
    });
    let top = match purpose.wanted {
        Wanted::Folder(label) | Wanted::FileOrFolder(label) => Some(label),
        Wanted::Roms => Some("Import this folder"),
        Wanted::File => None,
    };
    let take = |label: &str| Line {
        label: label.into(),
        note: String::new(),
        target: Target::Pick(folder.to_owned()),
    };
    rows.splice(..0, top.map(take));
    Ok(rows)
}

impl Browser {
    fn go_to(&self, folder: Option<PathBuf>) -> Effect {
        let start = folder.as_ref().and(self.start.clone().or(folder.clone()));
        let from = if folder.is_some() {
            self.folder.clone()
        } else {
            self.start.clone()
        };
        go(self.purpose.clone(), folder, start, from, Effect::Pop)
    }
}

/// A folder that is wanted need not exist yet. After a mistake, what was typed is there to mend.
fn type_a_path(purpose: Arc<Purpose>, text: &str) -> Effect {
    Effect::push(Field::new(purpose.title, "Path", text, move |typed, _| {
        let (purpose, typed) = (purpose.clone(), typed.to_owned());
        Ok(Effect::task("Reading the folder", move |_, _| {
            let path = settings::absolute(&typed, &std::env::current_dir().unwrap_or_default());
            let may_be_new = matches!(purpose.wanted, Wanted::Folder(_))
                && path.parent().is_some_and(Path::is_dir);
            Ok(match path.metadata().cannot("open", &path) {
                Ok(about) if about.is_dir() => {
                    go(purpose, Some(path.clone()), Some(path), None, Effect::Pop)
                }
                Err(error) if !may_be_new => {
                    type_a_path(purpose, &typed).then(Effect::say(Role::Error, error.to_string()))
                }
                _ => (purpose.pick)(path),
            })
        }))
    }))
}

impl Screen for Browser {
    fn keys(&self, _: &World) -> Vec<Binding> {
        [
            &keys::vertical("Move"),
            keys::BROWSER,
            &[keys::CHOOSE, keys::BACK],
        ]
        .concat()
    }

    fn update(&mut self, action: Action, _: &World) -> Effect {
        let action = self.focus.navigate(action, self.rows.len());
        match (
            action,
            self.rows.get(self.focus.index).map(|row| &row.target),
            &self.folder,
        ) {
            (Action::Back, _, None) => Effect::Pop,
            (Action::Back, ..) if self.folder == self.start => self.go_to(None),
            (Action::Back | Action::Left, _, Some(folder)) => {
                self.go_to(folder.parent().map(Path::to_owned))
            }
            (Action::Confirm | Action::Right, Some(Target::Open(path)), _) => {
                self.go_to(Some(path.clone()))
            }
            (Action::Confirm, Some(Target::Pick(path)), _) => (self.purpose.pick)(path.clone()),
            (Action::Confirm, Some(Target::Type), _) => type_a_path(self.purpose.clone(), ""),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, world: &World) {
        canvas.title(Role::Text, self.purpose.title, "");
        let heading = self
            .folder
            .as_deref()
            .map_or("Start from".into(), text::path);
        let inside = canvas.panel(
            canvas.body,
            &shorten(&heading, canvas.body.width.saturating_sub(20)),
        );
        canvas.list(inside, &mut self.focus, self.rows.len(), |index| {
            Row::new(&self.rows[index].label).noted(Role::Muted, &self.rows[index].note)
        });
        canvas.panel_note(
            canvas.body,
            &format!(
                "{}/{}",
                self.rows.len().min(self.focus.index + 1),
                self.rows.len()
            ),
        );
        let promise = if self.purpose.wanted == Wanted::Roms {
            "Files are matched by checksum and copied; yours stay as they are."
        } else {
            ""
        };
        canvas.status(world.status.as_ref(), promise);
    }
}
