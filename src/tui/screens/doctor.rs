//! The doctor's page says what this machine has and what it lacks.

use super::common::{MenuEntry, Page};
use crate::{engine::Finding, tui::effect::Effect};

pub fn entry() -> MenuEntry {
    let examine = Effect::task("Looking at this machine", |context, _| {
        let rows = Finding::detail_rows(&context.engine.examine_machine());
        let page = Page::new("Doctor", "What this machine has and lacks", rows);
        Ok(Effect::push(page.close_button()))
    });
    let description = "What this machine has and lacks, with the fix for each.";
    MenuEntry::new("Doctor", description, examine)
}
