//! The browser lets the user pick a file or a folder with the arrows alone. Each folder is read by
//! a task, which then replaces the screen.

use std::{
    env,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    browser_rows::{self, BrowseFor, BrowserRow, RowAction},
    field::Field,
};
use crate::{
    engine::{
        Engine,
        config::settings,
        error::{IoContext, Result},
        text,
    },
    theme::Role,
    tui::{
        draw::{Canvas, ListRow, ListState, shorten_middle},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        state::AppState,
    },
};

const TASK_LABEL: &str = "Reading the folder";
/// The heading leaves this many columns for the border and the position in the list.
const HEADING_MARGIN: u16 = 20;

/// This stays the same while the user goes from folder to folder.
struct BrowseRequest {
    title: &'static str,
    browse_for: BrowseFor,
    on_pick: Box<dyn Fn(PathBuf) -> Effect + Send + Sync>,
}

enum Location {
    /// This is the list of places to start from.
    Places,
    Folder {
        path: PathBuf,
        /// The user entered at this place, and Esc there goes back to the list.
        start: PathBuf,
    },
}

struct Browser {
    request: Arc<BrowseRequest>,
    location: Location,
    rows: Vec<BrowserRow>,
    list: ListState,
}

/// Opens the browser. It is still open when the effect of `on_pick` is applied.
pub fn browse(
    title: &'static str,
    browse_for: BrowseFor,
    on_pick: impl Fn(PathBuf) -> Effect + Send + Sync + 'static,
) -> Effect {
    let request = Arc::new(BrowseRequest {
        title,
        browse_for,
        on_pick: Box::new(on_pick),
    });
    Effect::task(TASK_LABEL, move |context, _| {
        let browser = Browser::read(request, Location::Places, None, &context.engine)?;
        Ok(Effect::push(browser))
    })
}

/// Replaces the browser on top with one at `location`.
fn go_to(request: Arc<BrowseRequest>, location: Location, came_from: Option<PathBuf>) -> Effect {
    Effect::task(TASK_LABEL, move |context, _| {
        let browser = Browser::read(request, location, came_from, &context.engine)?;
        Ok(Effect::Pop.then(Effect::push(browser)))
    })
}

fn ask_for_path(request: Arc<BrowseRequest>, text: &str) -> Effect {
    let field = Field::new(request.title, "Path", text, move |typed, _| {
        Ok(check_typed_path(request.clone(), typed.to_owned()))
    });
    Effect::push(field)
}

fn check_typed_path(request: Arc<BrowseRequest>, typed: String) -> Effect {
    Effect::task(TASK_LABEL, move |_, _| Ok(use_typed_path(request, &typed)))
}

/// Opens a folder, or picks a file or a folder that is yet to be made. After a mistake it opens the
/// field again, with what was typed.
fn use_typed_path(request: Arc<BrowseRequest>, typed: &str) -> Effect {
    let path = settings::absolute(typed, &env::current_dir().unwrap_or_default());
    let may_be_new = request.browse_for.is_folder_only() && path.parent().is_some_and(Path::is_dir);
    match path.metadata().cannot("open", &path) {
        Ok(metadata) if metadata.is_dir() => {
            let start = path.clone();
            go_to(request, Location::Folder { path, start }, None)
        }
        Err(error) if !may_be_new => {
            ask_for_path(request, typed).then(Effect::status(Role::Error, error.to_string()))
        }
        _ => (request.on_pick)(path),
    }
}

impl Browser {
    /// Lists `location`, with the focus on the row that leads to `came_from`.
    fn read(
        request: Arc<BrowseRequest>,
        location: Location,
        came_from: Option<PathBuf>,
        engine: &Engine,
    ) -> Result<Self> {
        let rows = match &location {
            Location::Places => browser_rows::place_rows(request.browse_for, engine),
            Location::Folder { path, .. } => browser_rows::folder_rows(request.browse_for, path)?,
        };
        let focused = came_from
            .and_then(|folder| rows.iter().position(|row| row.opens(&folder)))
            .unwrap_or(0);
        Ok(Self {
            request,
            location,
            rows,
            list: ListState::focused_on(focused),
        })
    }

    fn open_folder(&self, folder: &Path) -> Effect {
        let (start, came_from) = match &self.location {
            Location::Places => (folder.to_owned(), None),
            Location::Folder { path, start } => (start.clone(), Some(path.clone())),
        };
        let path = folder.to_owned();
        go_to(
            self.request.clone(),
            Location::Folder { path, start },
            came_from,
        )
    }

    fn show_places(&self, came_from: &Path) -> Effect {
        go_to(
            self.request.clone(),
            Location::Places,
            Some(came_from.into()),
        )
    }

    fn go_up(&self) -> Effect {
        let Location::Folder { path, start } = &self.location else {
            return Effect::None;
        };
        match path.parent() {
            Some(parent) => self.open_folder(parent),
            None => self.show_places(start),
        }
    }

    fn go_back(&self) -> Effect {
        match &self.location {
            Location::Places => Effect::Pop,
            Location::Folder { path, start } if path == start => self.show_places(start),
            Location::Folder { .. } => self.go_up(),
        }
    }
}

impl Screen for Browser {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        [
            &keys::vertical("Move"),
            keys::BROWSER,
            &[keys::CHOOSE, keys::BACK],
        ]
        .concat()
    }

    fn update(&mut self, action: Action, _: &AppState) -> Effect {
        let action = self.list.navigate(action, self.rows.len());
        let focused = self.rows.get(self.list.focused).map(|row| &row.action);
        match (action, focused) {
            (Action::Back, _) => self.go_back(),
            (Action::Left, _) => self.go_up(),
            (Action::Confirm | Action::Right, Some(RowAction::Open(path))) => {
                self.open_folder(path)
            }
            (Action::Confirm, Some(RowAction::Pick(path))) => (self.request.on_pick)(path.clone()),
            (Action::Confirm, Some(RowAction::TypePath)) => ask_for_path(self.request.clone(), ""),
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, state: &AppState) {
        canvas.title(Role::Text, self.request.title, "");
        let heading = match &self.location {
            Location::Places => "Start from".into(),
            Location::Folder { path, .. } => text::path(path),
        };
        let heading = shorten_middle(&heading, canvas.body.width.saturating_sub(HEADING_MARGIN));
        let inside = canvas.panel(canvas.body, &heading);

        let count = self.rows.len();
        canvas.list(inside, &mut self.list, count, |index| {
            let row = &self.rows[index];
            ListRow::new(&row.label).with_note(Role::Muted, &row.note)
        });
        let position = count.min(self.list.focused + 1);
        canvas.panel_note(canvas.body, &format!("{position}/{count}"));

        let reassurance = match self.request.browse_for {
            BrowseFor::Roms => "Files are matched by checksum and copied; yours stay as they are.",
            _ => "",
        };
        canvas.status(state.status.as_ref(), reassurance);
    }
}
