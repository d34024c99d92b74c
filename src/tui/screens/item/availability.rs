//! These functions give the reasons for which an entry in an item's menu may be disabled.

use crate::{
    engine::item::{Item, Status},
    tui::state::AppState,
};

pub fn busy_reason(item: &Item, state: &AppState) -> Option<&'static str> {
    let is_busy = state.running_job_for(&item.id).is_some();
    is_busy.then_some("A job is working on it.")
}

pub fn not_installable_reason(item: &Item) -> Option<String> {
    match item.status() {
        Status::Installed if !item.has_recipe() => {
            Some("No library has a working recipe for it now.".into())
        }
        status => status.reason().map(str::to_owned),
    }
}
