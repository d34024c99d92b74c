//! These functions choose the few words in which the library says how an item stands and what to do
//! next.

use crate::{
    engine::{
        item::{Item, RecipeState, Status},
        text,
    },
    theme::Role,
    tui::{draw::StyledText, state::AppState},
};

/// Returns the note at the right of an item's row.
pub fn badge(item: &Item, state: &AppState) -> StyledText {
    if let Some(followed) = state.running_job_for(&item.id) {
        return StyledText::new(Role::Accent, format!("» {}", followed.timeline.brief()));
    }
    match item.status() {
        Status::Installed if item.has_update => StyledText::new(Role::Warning, "↑ update"),
        Status::Installed => StyledText::new(Role::Success, "✓ installed"),
        Status::Available => StyledText::new(Role::Muted, "available"),
        Status::Unavailable(_) if matches!(item.recipe, RecipeState::OtherPlatform(_)) => {
            StyledText::new(Role::Muted, "- no Linux")
        }
        Status::Unavailable(_) => StyledText::new(Role::Muted, "- no recipe"),
        Status::Broken(_) => StyledText::new(Role::Error, "! broken"),
    }
}

pub fn empty_list_message(state: &AppState) -> &'static str {
    if !state.is_scanned {
        "Reading the libraries…"
    } else if state.has_search_or_filter() {
        "Nothing matches. Esc shows everything again."
    } else {
        "Nothing here yet. Press Esc and choose Libraries to add one."
    }
}

/// Returns what the status row says when the last action has left no message.
pub fn hint(focused: Option<&Item>, state: &AppState) -> String {
    let warning_count = state.warnings().count();
    if warning_count > 0 {
        let warnings = text::count(warning_count, "warning");
        return format!("! {warnings}: press Esc and choose Warnings.");
    }
    if focused.is_some_and(|item| state.running_job_for(&item.id).is_some()) {
        return "A job is working on it. Enter shows it.".into();
    }
    let marked_count = state.marked_items.len();
    if marked_count > 0 {
        return format!("{marked_count} marked. Enter offers to install them.");
    }
    focused.map(item_hint).unwrap_or_default()
}

fn item_hint(item: &Item) -> String {
    match item.status() {
        Status::Installed if item.has_update => "An update is available.".into(),
        Status::Installed if item.can_launch() => "Ready to play.".into(),
        Status::Installed => "Installed. Enter lists what can be done with it.".into(),
        Status::Available => "Enter to install.".into(),
        Status::Broken(_) => "Its recipe has a mistake, which Details names.".into(),
        Status::Unavailable(reason) => reason,
    }
}
