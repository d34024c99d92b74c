//! The progress bar draws nothing until there is progress, and nothing without a terminal.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressFinish, ProgressStyle};

use crate::engine::progress::Progress;

const TEMPLATE_WITH_BAR: &str = "      [{bar:24}] {wide_msg}";
const TEMPLATE_WITHOUT_BAR: &str = "      {wide_msg}";

#[derive(Default)]
pub struct ProgressBar {
    /// This is the bar that is on the screen. Dropping it clears its line.
    visible: Mutex<Option<indicatif::ProgressBar>>,
}

impl ProgressBar {
    /// Shows `figures`, with a bar in front of them if the total is known.
    pub fn show(&self, progress: Progress, figures: String) {
        let percent = progress.percent();
        let template = if percent.is_some() {
            TEMPLATE_WITH_BAR
        } else {
            TEMPLATE_WITHOUT_BAR
        };
        let Ok(style) = ProgressStyle::with_template(template) else {
            return;
        };
        let mut visible = self.lock();
        let bar = visible.get_or_insert_with(new_bar);
        bar.set_style(style.progress_chars("#-"));
        bar.set_position(percent.unwrap_or(0));
        bar.set_message(figures);
    }

    /// Takes the bar away and calls `print`. The next progress brings the bar back.
    pub fn clear_and_print(&self, print: impl FnOnce()) {
        // The lock is held while printing, so that no other thread draws in between.
        let mut visible = self.lock();
        *visible = None;
        print();
    }

    fn lock(&self) -> MutexGuard<'_, Option<indicatif::ProgressBar>> {
        self.visible.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn new_bar() -> indicatif::ProgressBar {
    indicatif::ProgressBar::new(100).with_finish(ProgressFinish::AndClear)
}
