//! These tests run the app with no terminal. They press keys, and check the frames that it draws
//! and the requests that it makes.

use std::fs;

use proptest::prelude::*;
use ratatui::layout::Rect;

use super::{
    app::App,
    disk_state::Config,
    effect::{Effect, RuntimeRequest},
    input::Input,
    keys::Key,
    state::AppState,
};
use crate::{
    engine::{
        Engine, Event, Outcome, TimedEvent,
        config::{paths::HomeDirs, settings::Settings, setup::Setup},
        jobs::{Job, JobId},
    },
    options::Options,
    theme::{Glyphs, Theme},
};

const AREA: Rect = Rect::new(0, 0, 80, 24);
const BUTTON_ROW: u16 = 22;
const JOB_RECORD: &str = r#"{
    "format": 1, "title": "Install 凧", "item": null, "started_at": "2026-01-01T00:00:00Z"
}"#;
const RANDOM_KEYS: [Key; 9] = [
    Key::Up,
    Key::Down,
    Key::Down,
    Key::Left,
    Key::Right,
    Key::Enter,
    Key::Enter,
    Key::Esc,
    Key::F1,
];

fn new_app() -> App {
    let homes = HomeDirs {
        config: "/none".into(),
        data: "/none".into(),
        cache: "/none".into(),
    };
    let settings = Settings {
        demo: true,
        ..Settings::defaults(&homes)
    };
    let config = Config {
        engine: Engine::new(Setup::new(homes, &settings)),
        settings,
        theme: Theme::colorless(),
        theme_names: vec!["dark".into()],
        warnings: Vec::new(),
    };
    App::new(AppState::new(Options::default(), config))
}

fn new_job() -> Job {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("jobs/7")).unwrap();
    fs::write(folder.path().join("jobs/7/about.json"), JOB_RECORD).unwrap();
    Job::open(folder.path(), JobId(7)).unwrap()
}

/// Returns an app that shows `job` at its first step.
fn app_showing(job: &Job) -> App {
    let mut app = new_app();
    app.dispatch(Effect::open_job(job.clone()));
    let started = Event::Started {
        title: "Installing 凧".into(),
        steps: vec!["Run \x1b[31mmake".into(); 30],
    };
    let first_step = Event::StepStarted {
        step: 1,
        label: "Run make".into(),
    };
    send(&mut app, job, started);
    send(&mut app, job, first_step);
    app.take_requests();
    app
}

fn send(app: &mut App, job: &Job, event: Event) {
    app.handle_job_events(job, &[TimedEvent { event, ms: 0 }]);
}

fn press(app: &mut App, keys: &[Key]) {
    for key in keys {
        app.handle_input(Input::Key(*key));
    }
}

fn screen_text(app: &mut App) -> String {
    let cells = app.draw(AREA).buffer.content;
    cells.iter().map(|cell| cell.symbol()).collect()
}

fn button_text(app: &mut App, width: u16) -> String {
    let buffer = app.draw(Rect { width, ..AREA }).buffer;
    (0..width)
        .map(|x| buffer[(x, BUTTON_ROW)].symbol())
        .collect()
}

fn starts_a_task(app: &mut App) -> bool {
    app.take_requests()
        .iter()
        .any(|request| matches!(request, RuntimeRequest::Task { .. }))
}

#[test]
fn cancel_asks_first_and_reads_stopping_until_the_job_has_cleaned_up() {
    let job = new_job();
    let mut app = app_showing(&job);

    press(&mut app, &[Key::Ctrl('c')]);
    assert!(screen_text(&mut app).contains(">[Keep going]<"));
    assert!(!starts_a_task(&mut app));

    press(&mut app, &[Key::Right, Key::Enter]);
    assert!(screen_text(&mut app).contains(">[Stopping]<"));
    assert!(starts_a_task(&mut app));

    let cancelled = Outcome::Cancelled {
        not_undone: Vec::new(),
    };
    send(&mut app, &job, Event::Finished(cancelled));
    assert!(screen_text(&mut app).contains("Cancelled; nothing was changed"));
}

#[test]
fn a_job_that_finishes_during_the_cancel_prompt_is_not_cancelled() {
    let job = new_job();
    let mut app = app_showing(&job);
    press(&mut app, &[Key::Char('c'), Key::Right]);
    let done = Outcome::Done {
        summary: "It was installed".into(),
    };
    send(&mut app, &job, Event::Finished(done));

    press(&mut app, &[Key::Enter]);

    assert!(!starts_a_task(&mut app));
    assert!(screen_text(&mut app).contains("✓ It was installed"));
}

#[test]
fn esc_never_quits_or_cancels() {
    let mut app = app_showing(&new_job());

    press(&mut app, &[Key::Esc; 9]);

    assert!(app.take_requests().is_empty());
}

#[test]
fn in_a_text_field_letters_only_type() {
    let mut app = new_app();

    press(&mut app, &['/', 'q', 'J', '?'].map(Key::Char));
    app.handle_input(Input::Paste("\x1b[2Jx\n".into()));
    press(&mut app, &[Key::Enter]);

    assert_eq!(app.state.query, "qJ?x");
}

#[test]
fn escape_codes_leave_no_debris_and_ascii_mode_draws_only_ascii() {
    let mut app = app_showing(&new_job());
    app.state.config.theme.glyphs = Glyphs::OnlyAscii;

    let screen = screen_text(&mut app);

    assert!(screen.contains("* Run make"), "{screen}");
    assert!(screen.contains("+- Steps"), "{screen}");
    assert!(screen.is_ascii(), "{screen}");
}

#[test]
fn the_cursor_rests_on_the_focus() {
    let mut app = new_app();
    press(&mut app, &[Key::Esc, Key::Down, Key::Down]);

    let frame = app.draw(AREA);

    assert_eq!(frame.cursor.y, 4);
    assert_eq!(frame.buffer[frame.cursor].symbol(), ">");
}

#[test]
fn buttons_that_do_not_fit_are_hinted_at() {
    let mut app = app_showing(&new_job());

    assert!(button_text(&mut app, 80).trim_end().ends_with("[Cancel…]"));
    for width in 40..80 {
        let shown = button_text(&mut app, width);
        assert!(
            shown.contains("[Cancel…]") || shown.trim_end().ends_with('…'),
            "{shown}"
        );
    }
}

proptest! {
    #![proptest_config(crate::engine::seeded(48))]
    #[test]
    fn any_keys_at_any_sizes_leave_the_cursor_on_the_screen(
        moves in prop::collection::vec((0..RANDOM_KEYS.len(), 1u16..90, 1u16..28), 40),
    ) {
        let mut app = app_showing(&new_job());
        for (key_index, width, height) in moves {
            let frame = app.draw(Rect::new(0, 0, width, height));
            prop_assert!(frame.buffer.area.contains(frame.cursor));
            // The app ignores keys while its last frame was too small.
            app.draw(Rect::new(0, 0, 40, 10));
            press(&mut app, &[RANDOM_KEYS[key_index]]);
        }
    }
}
