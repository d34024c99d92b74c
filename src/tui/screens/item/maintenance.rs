//! These entries verify an install, roll it back, or remove it or what it has left behind.

use super::availability::busy_reason;
use crate::{
    engine::{
        CleanScope,
        error::Result,
        id::ItemId,
        item::{Install, Item},
        plan::Goal,
        progress::Reporter,
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        screens::{
            common::{MenuEntry, Page, confirm},
            formats::instances,
        },
        state::AppState,
        wizard::Wizard,
    },
};

pub fn verify_entry(item: &Item) -> MenuEntry {
    let item = item.clone();
    let label = format!("Verifying {}", item.name);
    let verify = Effect::task(label, move |context, reporter| {
        verify_page(&item, context, reporter).map(Effect::push)
    });
    let description = "Compare every installed file with the receipt, and offer a repair.";
    MenuEntry::new("Verify", description, verify)
}

fn verify_page(item: &Item, context: &TaskContext, reporter: Reporter) -> Result<Page> {
    let report = context.engine.verify(&context.catalog, item, reporter)?;
    let mut rows = report.detail_rows();
    if report.is_sound() {
        let page = Page::new(format!("✓ {} is sound", item.name), "Verify", rows);
        return Ok(page.with_title_role(Role::Success).close_button());
    }
    rows.line(
        "Repair",
        "builds it again; an altered file is kept beside the new one as NAME.old",
    );
    let request = context.options.request(Goal::Repair(item.id.clone()));
    let repair = Wizard::new(&item.name, request);
    let title = format!("✗ {} differs from its receipt", item.name);
    Ok(Page::new(title, "Verify", rows)
        .with_title_role(Role::Error)
        .close_button()
        .button("Repair…", move |_| repair.clone().next_step()))
}

pub fn roll_back_entry(item: &Item, install: &Install, state: &AppState) -> MenuEntry {
    let request = state.options.request(Goal::Rollback(item.id.clone()));
    let entry = match &install.shared_target {
        Some(instance) => instances::roll_back_entry(instance, request),
        None => MenuEntry::new(
            "Roll back",
            "Go back to the install before this one. Your newest saves stay.",
            Wizard::new(&item.name, request).next_step(),
        ),
    };
    let no_earlier_install = "There is no earlier install: one is kept after an update.";
    entry
        .disabled_if(!install.can_roll_back, no_earlier_install)
        .disabled_by(busy_reason(item, state))
}

/// Returns the entry that uninstalls `item`, or that deletes what an uninstall has left of it.
pub fn uninstall_entry(item: &Item, state: &AppState) -> MenuEntry {
    let request = state.options.request(Goal::Uninstall {
        item: item.id.clone(),
        purge: item.has_leftovers,
    });
    let begin = Wizard::new(&item.name, request).next_step();
    let entry = if item.has_leftovers {
        let description = "It is uninstalled, but your own files, such as saves, are still there.";
        MenuEntry::new("Delete what it left…", description, begin)
    } else {
        let description = "Remove what was installed. Saves stay unless you say otherwise.";
        MenuEntry::new("Uninstall…", description, begin)
            .disabled_if(item.install.is_none(), "It is not installed.")
    };
    entry.disabled_by(busy_reason(item, state))
}

pub fn delete_build_entry(item: &Item, state: &AppState) -> MenuEntry {
    MenuEntry::new(
        "Delete build folder…",
        "A build that failed left its folder for debugging.",
        confirm_delete_build(item.id.clone()),
    )
    .disabled_by(busy_reason(item, state))
}

pub fn confirm_delete_build(id: ItemId) -> Effect {
    let explanation = DetailRows::paragraph(
        "It holds only what the failed build made. Installs, saves and downloads stay.",
    );
    confirm(
        "Delete the build folder?",
        explanation,
        "Delete",
        move |_| delete_build(id.clone()),
    )
}

fn delete_build(id: ItemId) -> Effect {
    Effect::task_with_refresh("Deleting the build folder", move |context, _| {
        let TaskContext {
            engine, catalog, ..
        } = context;
        let freed = engine.clean(catalog, catalog.get(&id)?, CleanScope::FailedBuild)?;
        Ok(format!("Freed {}.", text::bytes(freed)))
    })
}
