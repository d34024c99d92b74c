//! Each test reaches one screen as a user would, with the demo library.

use super::driver::{Driver, assert_screen};
use crate::{
    engine::{
        Event, Failure, Outcome, error::Error, formats::mods::InstanceCommand, plan::Goal,
        progress::Progress,
    },
    tui::keys::Key,
};

const STEPS: [&str; 4] = [
    "Fetch term.sh",
    "Download mole-patrol.tar.gz",
    "Run make",
    "Put it in place",
];

/// Returns the interface at the first question of installing `game`.
fn installing(game: &str) -> Driver {
    let mut driver = Driver::with_demo();
    driver.choose(game);
    driver.choose("Install");
    driver
}

fn in_main_menu(label: &str) -> Driver {
    let mut driver = Driver::with_demo();
    driver.press(&[Key::Esc]);
    driver.choose(label);
    driver
}

/// Returns the events of a job up to the start of step `last`.
fn events_up_to_step(last: usize) -> Vec<Event> {
    let mut events = vec![Event::Started {
        title: "Installing Mole Patrol".into(),
        steps: STEPS.map(String::from).into(),
    }];
    for step in 1..=last {
        events.push(Event::StepStarted {
            step,
            label: STEPS[step - 1].into(),
        });
        if step < last {
            events.push(step_finished(step));
        }
    }
    events
}

fn step_finished(step: usize) -> Event {
    Event::StepFinished {
        step,
        detail: None,
        skipped: false,
    }
}

fn showing_job(events: Vec<Event>) -> Driver {
    let mut driver = Driver::with_demo();
    driver.show_job("Install Mole Patrol", events);
    driver
}

#[test]
fn first_run() {
    assert_screen("first_run", Driver::first_run);
}

#[test]
fn library() {
    assert_screen("library", Driver::with_demo);
}

#[test]
fn search() {
    assert_screen("search", || {
        let mut driver = Driver::with_demo();
        driver.press(&['/', 'm', 'o', 'l', 'e'].map(Key::Char));
        driver
    });
}

#[test]
fn actions_of_an_available_item() {
    assert_screen("actions_of_an_available_item", || {
        let mut driver = Driver::with_demo();
        driver.choose("Apple Adder");
        driver
    });
}

#[test]
fn actions_of_an_installed_item() {
    assert_screen("actions_of_an_installed_item", || {
        let mut driver = Driver::with_demo();
        let game = driver.app.state.catalog().search("Ember Merge")[0];
        driver.run_job(Goal::install(game.id.clone()));
        driver.choose("Ember Merge");
        driver.focus_on("Roll back");
        driver
    });
}

#[test]
fn choice_question() {
    assert_screen("choice_question", || installing("Crate Crew"));
}

#[test]
fn text_question() {
    assert_screen("text_question", || {
        let mut driver = installing("Apple Adder");
        driver.choose("1.1");
        driver.choose("Brisk");
        driver
    });
}

#[test]
fn checklist() {
    assert_screen("checklist", || {
        let mut driver = Driver::with_demo();
        let instance = driver.app.state.catalog().propose_instance(None);
        driver.run_job(InstanceCommand::Create(instance.into()).into());
        driver.press(&[Key::Char('3')]);
        driver.choose("Campfire Tales");
        driver.choose("Install");
        driver.choose("The owl");
        driver
    });
}

#[test]
fn review() {
    assert_screen("review", || {
        let mut driver = installing("Apple Adder");
        driver.choose("1.1");
        driver.choose("Brisk");
        driver.press(&[Key::Enter]);
        driver
    });
}

#[test]
fn running_job() {
    assert_screen("running_job", || {
        let mut events = events_up_to_step(2);
        for megabytes in (10..=180).step_by(10) {
            let progress = Progress {
                done: megabytes * 1_000_000,
                total: Some(300_000_000),
            };
            events.push(Event::Progress { step: 2, progress });
        }
        showing_job(events)
    });
}

#[test]
fn finished_job() {
    assert_screen("finished_job", || {
        let mut events = events_up_to_step(4);
        events.push(Event::Warning {
            step: 4,
            text: "your copy of keys.ini was kept, and the new one is keys.ini.new".into(),
        });
        events.push(step_finished(4));
        events.push(Event::Finished(Outcome::Done {
            summary: "Mole Patrol was installed".into(),
        }));
        showing_job(events)
    });
}

#[test]
fn failed_job() {
    assert_screen("failed_job", || {
        let mut events = events_up_to_step(3);
        events.push(Event::Output {
            step: 3,
            text: "field.c:12: error: `moles` is not declared".into(),
        });
        events.push(Event::Finished(Outcome::Failed(Box::new(Failure {
            summary: "Mole Patrol was not installed".into(),
            step: Some("Run make".into()),
            error: Error::failed("make ended with exit code 2")
                .why("field.c:12: error: `moles` is not declared")
                .remedy("read the log, or tell the recipe's author"),
            kept: None,
            not_undone: Vec::new(),
        }))));
        showing_job(events)
    });
}

#[test]
fn main_menu() {
    assert_screen("main_menu", || {
        let mut driver = Driver::with_demo();
        driver.press(&[Key::Esc]);
        driver
    });
}

#[test]
fn settings() {
    assert_screen("settings", || in_main_menu("Settings"));
}

#[test]
fn new_instance() {
    assert_screen("new_instance", || {
        let mut driver = in_main_menu("Instances");
        driver.choose("Create an instance");
        driver
    });
}

#[test]
fn help() {
    assert_screen("help", || {
        let mut driver = Driver::with_demo();
        driver.press(&[Key::Char('?')]);
        driver
    });
}
