//! The waiting screen is shown while a task takes long enough to notice.

use crate::{
    engine::{
        progress::{Progress, Report},
        text,
    },
    theme::Role,
    tui::{
        draw::{Canvas, padded, shorten_middle, skip_rows, split_top},
        effect::{Effect, Screen},
        keys::{self, Action, Binding},
        state::AppState,
    },
};

pub struct WaitingScreen {
    title: String,
    latest_line: String,
    progress: Option<Progress>,
}

impl WaitingScreen {
    pub fn new(title: &str) -> Self {
        Self {
            title: title.into(),
            latest_line: String::new(),
            progress: None,
        }
    }

    pub fn show_report(&mut self, report: Report) {
        match report {
            Report::Progress(progress) => self.progress = Some(progress),
            Report::Debug(_) => {}
            Report::Printed(line)
            | Report::Note(line)
            | Report::Warning(line)
            | Report::Output(line) => {
                self.latest_line = line;
                self.progress = None;
            }
        }
    }
}

impl Screen for WaitingScreen {
    fn keys(&self, _: &AppState) -> Vec<Binding> {
        vec![keys::BACK]
    }

    fn update(&mut self, action: Action, _: &AppState) -> Effect {
        match action {
            Action::Back => Effect::Pop,
            _ => Effect::None,
        }
    }

    fn view(&mut self, canvas: &mut Canvas, _: &AppState) {
        canvas.title(Role::Text, &self.title, "");
        let inside = padded(canvas.panel(canvas.body, "» Working"));
        let (line_area, gauge_area) = split_top(skip_rows(inside, 1), 2);
        let line = shorten_middle(&self.latest_line, line_area.width);
        canvas.write(line_area, Role::Text, &line);
        if let Some(progress) = self.progress {
            let mut figures = text::bytes(progress.done);
            if let Some(total) = progress.total {
                figures += &format!(" of {}", text::bytes(total));
            }
            canvas.gauge(gauge_area, "Reading", progress.percent(), &figures);
        }
    }
}
