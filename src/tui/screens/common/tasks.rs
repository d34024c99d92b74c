//! Several screens share these ways to change something on disk and to say how it went.

use std::sync::Mutex;

use toml_edit::Value;

use super::page::Page;
use crate::{
    engine::{
        config::settings::Setting,
        error::Result,
        progress::{Report, Reporter},
        text::detail_rows::{DetailRows, Mark},
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest},
        state::StateChange,
    },
};

/// Saves a setting, which from then on wins over a command-line flag for it.
pub fn save_setting(setting: Setting, value: Value) -> Effect {
    let save = Effect::task_with_refresh("Saving", move |context, _| {
        context.engine.settings_file()?.save(setting, &value)?;
        Ok("Saved.".into())
    });
    Effect::from(StateChange::ClearFlag(setting)).then(save)
}

/// Runs `work` inside a task, and returns the effect that shows its message and reads the disk
/// again. The message goes to the status row, or on a page if there were warnings.
pub fn run_showing_warnings(
    reporter: Reporter,
    work: impl FnOnce(Reporter) -> Result<String>,
) -> Result<Effect> {
    let warnings = Mutex::new(Vec::new());
    let message = work(Reporter {
        cancel: reporter.cancel,
        report: &|report| keep_or_forward(report, &warnings, reporter),
    })?;

    let warnings = warnings.into_inner().unwrap_or_default();
    let mut rows = DetailRows::default();
    rows.marked("", warnings.into_iter().map(|text| (Mark::Warning, text)));
    let show = if rows.is_empty() {
        Effect::status(Role::Success, message)
    } else {
        Effect::push(Page::new(message, "Worth knowing", rows).close_button())
    };
    Ok(show.then(RuntimeRequest::Refresh))
}

fn keep_or_forward(report: Report, warnings: &Mutex<Vec<String>>, reporter: Reporter) {
    match (report, warnings.lock()) {
        (Report::Warning(text), Ok(mut warnings)) => warnings.push(text),
        (other, _) => (reporter.report)(other),
    }
}
