//! The driver runs the interface with no terminal and no threads, and takes pictures of it that
//! are the same on every machine.

use std::{env, fs, process::Command};

use ratatui::layout::Rect;
use regex_lite::{Captures, Regex};

use crate::{
    engine::{
        Event, Outcome, TimedEvent,
        jobs::{Job, JobId},
        plan::{Goal, Planned, Request},
        progress::{Cancel, Reporter},
    },
    options::Options,
    tui::{
        app::App,
        disk_state::{Config, Snapshot},
        effect::{Effect, RuntimeRequest, TaskContext},
        input::Input,
        keys::Key,
        state::AppState,
    },
};

const LARGE: Rect = Rect::new(0, 0, 80, 24);
const SMALL: Rect = Rect::new(0, 0, 40, 10);
const FREE_BYTES: u64 = 64_000_000_000;
const JOB_STARTED_AT: &str = "2026-01-01T00:00:00Z";
const NOW: &str = "2026-01-01T00:00:12Z";

/// This variable is set only in the child process, and names the file for its pictures.
const PICTURE_FILE: &str = "FORGE_TUI_PICTURE_FILE";

pub struct Driver {
    pub app: App,
}

/// Compares the screen that `story` ends on with the snapshot `test_name`.
///
/// What a screen shows depends on the home folder, the locale, the time zone and `PATH`, and a test
/// cannot safely change its own environment. So the test runs again in a child process with an
/// empty home, where every path is shown as `~/…`, and only that process plays the story.
pub fn assert_screen(test_name: &str, story: impl FnOnce() -> Driver) {
    if let Some(file) = env::var_os(PICTURE_FILE) {
        let mut driver = story();
        let pictures = [LARGE, SMALL].map(|area| driver.picture(area));
        fs::write(file, pictures.join("\n")).unwrap();
        return;
    }
    let pictures = pictures_from_child(test_name);
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(test_name, pictures);
    });
}

fn pictures_from_child(test_name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let home = folder.path().canonicalize().unwrap();
    let file = home.join("pictures.txt");
    let output = Command::new(env::current_exe().unwrap())
        .arg("--exact")
        .arg(format!("tui::snapshot_tests::screens::{test_name}"))
        .env_clear()
        .env("HOME", &home)
        .env("PATH", home.join("no-tools"))
        .env("TZ", "UTC")
        .env(PICTURE_FILE, &file)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{printed}");
    fs::read_to_string(file).expect("a snapshot has the name of its test")
}

/// Hides the figure in a review's "Space" row. The engine reads it from the drive as it writes the
/// review, but it is too short to wrap, so it moves nothing else.
fn mask_free_space(row: &str) -> String {
    let figure = Regex::new(r"(Space +)(\d[\d.]* \w+ free *)").unwrap();
    let masked = figure.replace(row, |found: &Captures| {
        let width = found[2].len();
        format!("{}{:width$}", &found[1], "[size] free")
    });
    masked.into_owned()
}

impl Driver {
    /// Starts the interface with no library.
    pub fn first_run() -> Self {
        Self::new(Options::default())
    }

    pub fn with_demo() -> Self {
        Self::new(Options {
            demo: true,
            ..Options::default()
        })
    }

    fn new(options: Options) -> Self {
        let config = Config::new(options.load().unwrap());
        let mut driver = Self {
            app: App::new(AppState::new(options, config)),
        };
        driver.app.state.now = NOW.parse().unwrap();
        driver.serve_requests();
        driver
    }

    pub fn press(&mut self, keys: &[Key]) {
        for key in keys {
            self.app.handle_input(Input::Key(*key));
            self.serve_requests();
        }
    }

    /// Presses Down until the focus is on the row that holds `label`.
    pub fn focus_on(&mut self, label: &str) {
        for _ in 0..30 {
            let frame = self.app.draw(LARGE);
            let row: String = (0..LARGE.width / 2)
                .map(|x| frame.buffer[(x, frame.cursor.y)].symbol())
                .collect();
            if row.contains(label) {
                return;
            }
            self.press(&[Key::Down]);
        }
        panic!("no row holds {label}:\n{}", self.picture(LARGE));
    }

    pub fn choose(&mut self, label: &str) {
        self.focus_on(label);
        self.press(&[Key::Enter]);
    }

    /// Plans and runs a goal that asks no questions, as a command in another terminal would.
    pub fn run_job(&mut self, goal: Goal) {
        let context = TaskContext::new(&self.app.state);
        let cancel = Cancel::default();
        let request = Request::new(goal);
        let planned = context
            .engine
            .plan(&context.catalog, &request, Reporter::silent(&cancel));
        let Planned::Ready(mut plan) = planned.unwrap() else {
            panic!("{request:?} needs answers");
        };
        plan.agree_to_all();
        let (_, outcome) = context.engine.run(&plan, &cancel, &|_| Ok(None), &|_| {});
        assert!(matches!(outcome, Outcome::Done { .. }), "{outcome:?}");
        self.refresh();
    }

    /// Opens the screen of a job that has reported `events`, one every half second. No worker
    /// runs, since its times would differ from run to run.
    pub fn show_job(&mut self, title: &str, events: Vec<Event>) {
        let data_dir = self.app.state.config.engine.data_dir();
        let folder = data_dir.join("jobs/7");
        let about = serde_json::json!({
            "format": 1, "title": title, "item": null, "started_at": JOB_STARTED_AT
        });
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("about.json"), about.to_string()).unwrap();
        let job = Job::open(data_dir, JobId(7)).unwrap();
        // A job on record that has no worker would count as interrupted.
        fs::remove_dir_all(folder).unwrap();

        let timed: Vec<_> = (0..)
            .step_by(500)
            .zip(events)
            .map(|(ms, event)| TimedEvent { event, ms })
            .collect();
        self.app.dispatch(Effect::open_job(job.clone()));
        self.app.handle_job_events(&job, &timed);
        self.serve_requests();
    }

    /// Does what the runtime would do on its threads, until the app asks for nothing more.
    fn serve_requests(&mut self) {
        loop {
            let requests = self.app.take_requests();
            if requests.is_empty() {
                return;
            }
            for request in requests {
                self.serve(request);
            }
        }
    }

    fn serve(&mut self, request: RuntimeRequest) {
        match request {
            RuntimeRequest::Task { task, .. } | RuntimeRequest::BackgroundTask(task) => {
                let cancel = Cancel::default();
                let effect = task(
                    &TaskContext::new(&self.app.state),
                    Reporter::silent(&cancel),
                );
                self.app.dispatch(effect.unwrap());
            }
            RuntimeRequest::Refresh => self.refresh(),
            // `show_job` sends the events.
            RuntimeRequest::Follow(_) => {}
            _ => panic!("the story needs a terminal"),
        }
    }

    fn refresh(&mut self) {
        let mut snapshot = Snapshot::read(&self.app.state.options).unwrap();
        snapshot.disk.overview.free_bytes = Some(FREE_BYTES);
        snapshot.disk.launcher = None;
        self.app.dispatch(snapshot.into());
    }

    /// Returns the screen as text, under a line with its size and the place of the cursor.
    fn picture(&mut self, area: Rect) -> String {
        let frame = self.app.draw(area);
        let mut picture = format!(
            "{}x{}, cursor in column {} of row {}\n",
            area.width, area.height, frame.cursor.x, frame.cursor.y
        );
        for cells in frame.buffer.content.chunks(area.width.into()) {
            let row: String = cells.iter().map(|cell| cell.symbol()).collect();
            picture += &format!("|{}|\n", mask_free_space(&row));
        }
        picture
    }
}
