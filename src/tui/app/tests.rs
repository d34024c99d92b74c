//! The screens with no terminal and no disk: keys in, frames and requests out.

use super::*;
use crate::{
    engine::{
        Engine,
        config::{paths::HomeDirs, settings::Settings, setup::Setup},
        jobs::JobId,
    },
    options::Options,
    theme::{Glyphs, Theme},
    tui::{keys::Key, state::Config},
};

fn app() -> App {
    let homes = HomeDirs {
        config: "/none".into(),
        data: "/none".into(),
        cache: "/none".into(),
    };
    let settings = Settings {
        demo: true,
        ..Settings::defaults(&homes)
    };
    let engine = Engine::new(Setup::new(homes, &settings));
    let config = Config {
        engine,
        settings,
        theme: Theme::colorless(),
        themes: vec!["dark".into()],
        warnings: Vec::new(),
    };
    App::new(World::new(Options::default(), config))
}

/// An app showing a job at its first step.
fn running() -> (App, Job) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("jobs/7")).unwrap();
    let about = r#"{"format": 1, "title": "Install 凧", "item": null, "started_at": "2026-01-01T00:00:00Z"}"#;
    std::fs::write(folder.path().join("jobs/7/about.json"), about).unwrap();
    let (mut app, job) = (app(), Job::open(folder.path(), JobId(7)).unwrap());
    app.settle(screens::open_job(job.clone()));
    let started = Event::Started {
        title: "Installing 凧".into(),
        steps: vec!["Run \x1b[31mmake".into(); 30],
    };
    send(
        &mut app,
        &job,
        [
            started,
            Event::StepStarted {
                step: 1,
                label: "Run make".into(),
            },
        ],
    );
    app.take_outbox();
    (app, job)
}

fn send(app: &mut App, job: &Job, events: impl IntoIterator<Item = Event>) {
    app.job_events(
        job,
        &events
            .into_iter()
            .map(|event| TimedEvent { event, ms: 0 })
            .collect::<Vec<_>>(),
    );
}

fn press(app: &mut App, keys: &[Key]) {
    keys.iter().for_each(|key| app.input(Input::Key(*key)));
}

fn screen(app: &mut App) -> String {
    app.draw(Rect::new(0, 0, 80, 24))
        .buffer
        .content
        .iter()
        .map(|cell| cell.symbol())
        .collect()
}

fn starts_a_task(app: &mut App) -> bool {
    app.take_outbox()
        .iter()
        .any(|outside| matches!(outside, RuntimeRequest::Task(..)))
}

#[test]
fn cancel_asks_first_and_reads_stopping_until_the_job_has_cleaned_up() {
    let (mut app, job) = running();

    press(&mut app, &[Key::Ctrl('c')]);
    assert!(screen(&mut app).contains(">[Keep going]<") && !starts_a_task(&mut app));
    press(&mut app, &[Key::Right, Key::Enter]);
    assert!(screen(&mut app).contains(">[Stopping]<") && starts_a_task(&mut app));
    send(
        &mut app,
        &job,
        [Event::Finished(Outcome::Cancelled {
            not_undone: Vec::new(),
        })],
    );

    assert!(screen(&mut app).contains("Cancelled; nothing was changed"));
}

#[test]
fn a_job_that_finishes_during_the_cancel_prompt_is_not_cancelled() {
    let (mut app, job) = running();
    press(&mut app, &[Key::Char('c'), Key::Right]);
    send(
        &mut app,
        &job,
        [Event::Finished(Outcome::Done {
            summary: "It was installed".into(),
        })],
    );

    press(&mut app, &[Key::Enter]);

    assert!(!starts_a_task(&mut app));
    assert!(screen(&mut app).contains("✓ It was installed"));
}

#[test]
fn esc_never_quits_or_cancels() {
    let (mut app, _) = running();

    press(&mut app, &[Key::Esc; 9]);

    assert!(app.take_outbox().is_empty());
}

#[test]
fn in_a_text_field_letters_only_type() {
    let mut app = app();

    press(&mut app, &['/', 'q', 'J', '?'].map(Key::Char));
    app.input(Input::Paste("\x1b[2Jx\n".into()));
    press(&mut app, &[Key::Enter]);

    assert_eq!(app.world.query, "qJ?x");
}

#[test]
fn escape_codes_leave_no_debris_and_ascii_mode_draws_only_ascii() {
    let (mut app, _) = running();
    app.world.config.theme.glyphs = Glyphs::OnlyAscii;

    let screen = screen(&mut app);

    assert!(
        screen.contains("* Run make") && screen.contains("+- Steps") && screen.is_ascii(),
        "{screen}"
    );
}

#[test]
fn the_cursor_rests_on_the_focus() {
    let mut app = app();
    press(&mut app, &[Key::Esc, Key::Down, Key::Down]);

    let frame = app.draw(Rect::new(0, 0, 80, 24));

    assert_eq!(
        (frame.cursor.y, frame.buffer[frame.cursor].symbol()),
        (4, ">")
    );
}

proptest::proptest! {
    #![proptest_config(crate::engine::seeded(48))]
    #[test]
    fn any_keys_at_any_sizes_leave_the_cursor_on_the_screen(
        moves in proptest::collection::vec((0usize..9, 1u16..90, 1u16..28), 40),
    ) {
        use Key::*;
        let (mut app, _) = running();
        for (key, width, height) in moves {
            let frame = app.draw(Rect::new(0, 0, width, height));
            proptest::prop_assert!(frame.buffer.area.contains(frame.cursor));
            app.draw(Rect::new(0, 0, 40, 10));
            press(&mut app, &[[Up, Down, Down, Left, Right, Enter, Enter, Esc, F1][key]]);
        }
    }
}

#[test]
fn buttons_that_do_not_fit_are_hinted_at() {
    let (mut app, _) = running();
    let mut buttons = |width| -> String {
        let buffer = app.draw(Rect::new(0, 0, width, 24)).buffer;
        (0..width).map(|x| buffer[(x, 22)].symbol()).collect()
    };

    assert!(buttons(80).trim_end().ends_with("[Cancel…]"));
    for width in 40..80 {
        let shown = buttons(width);
        assert!(
            shown.contains("[Cancel…]") || shown.trim_end().ends_with('…'),
            "{shown}"
        );
    }
}
