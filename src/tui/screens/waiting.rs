//! Shown while a task takes long enough to notice.

use super::Screen;
use crate::{
    engine::{
        progress::{Progress, Report},
        text,
    },
    theme::Role,
    tui::{
        draw::{Canvas, padded, shorten, split_top},
        effect::Effect,
        keys::{self, Action, Binding},
        state::World,
    },
};

pub struct Waiting {
    doing: String,
    latest: String,
    progress: Option<Progress>,
}

impl Waiting {
    pub fn new(doing: &str) -> Self {
        Self {
            doing: doing.into(),
            latest: String::new(),
            progress: None,
        }
    }

    pub fn report(&mut self, report: Report) {
        match report {
            Report::Progress(progress) => self.progress = Some(progress),
            Report::Debug(_) => {}
            Report::Printed(text)
            | Report::Note(text)
            | Report::Warning(text)
            | Report::Output(text) => (self.latest, self.progress) = (text, None),
        }
    }
}

impl Screen for Waiting {
    fn keys(&self, _: &World) -> Vec<Binding> {
        vec![keys::BACK]
    }

    fn update(&mut self, action: Action, _: &World) -> Effect {
        if action == Action::Back {
            Effect::Pop
        } else {
            Effect::None
        }
    }

    fn view(&mut self, canvas: &mut Canvas, _: &World) {
        canvas.title(Role::Text, &self.doing, "");
        let inside = padded(canvas.panel(canvas.body, "» Working"));
        let (first, rest) = split_top(split_top(inside, 1).1, 2);
        canvas.say(first, Role::Text, &shorten(&self.latest, first.width));
        if let Some(progress) = self.progress {
            let total = progress
                .total
                .map(|total| format!(" of {}", text::bytes(total)));
            canvas.gauge(
                rest,
                "Reading",
                progress.percent(),
                &(text::bytes(progress.done) + &total.unwrap_or_default()),
            );
        }
    }
}
