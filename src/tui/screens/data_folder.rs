//! The user can choose another data folder, and either move everything there or only switch to it.

use std::path::{Path, PathBuf};

use super::common::{
    BrowseFor, MenuEntry, NOTHING_CHANGED_YET, Page, browse, run_showing_warnings, save_setting,
};
use crate::{
    engine::{
        config::settings::Setting,
        error::Result,
        progress::Reporter,
        text::{self, detail_rows::DetailRows},
    },
    theme::Role,
    tui::{
        effect::{Effect, TaskContext},
        state::{AppState, StateChange},
    },
};

const FOLDER_NAME: &str = "forge-tui";

pub fn entry(label: &str, state: &AppState) -> MenuEntry {
    let mut description = String::from("Holds installs, ROMs, receipts and logs.");
    if let Some(free) = state.disk.overview.free_bytes {
        description += &format!(" Its drive has {} free.", text::bytes(free));
    }
    let browse_for = BrowseFor::Folder("Use this folder");
    let pick_folder = browse("Where installs go", browse_for, ask_whether_to_move);
    let has_running_job = state.running_jobs().next().is_some();
    MenuEntry::new(label, description, pick_folder)
        .with_note(Role::Muted, text::path(&state.config.settings.data_dir))
        .disabled_if(has_running_job, "Wait until no job is running.")
}

fn ask_whether_to_move(mut folder: PathBuf) -> Effect {
    if !folder.ends_with(FOLDER_NAME) {
        folder.push(FOLDER_NAME);
    }
    let explanation = DetailRows::paragraph(format!(
        "Installs, ROMs and logs will go to {}.\n\n\
         Moving copies and checks everything before it deletes the old files. If you only switch, \
         they stay where they are, and are listed again when you switch back.",
        text::path(&folder)
    ));
    let setting_value = folder.to_string_lossy().into_owned();
    let page = Page::new("Use this data folder?", NOTHING_CHANGED_YET, explanation)
        .back_button()
        .button("Only switch", move |_| {
            let save = save_setting(Setting::DataDir, setting_value.as_str().into());
            close_page_and_browser().then(save)
        })
        .button("Move everything there", move |_| {
            close_page_and_browser().then(move_to(folder.clone()))
        });
    Effect::push(page)
}

fn close_page_and_browser() -> Effect {
    Effect::Pop.then(Effect::Pop)
}

fn move_to(folder: PathBuf) -> Effect {
    Effect::task("Moving the data folder", move |context, reporter| {
        let show =
            run_showing_warnings(reporter, |reporter| move_data(&folder, context, reporter))?;
        Ok(Effect::from(StateChange::ClearFlag(Setting::DataDir)).then(show))
    })
}

fn move_data(folder: &Path, context: &TaskContext, reporter: Reporter) -> Result<String> {
    let size = context.engine.move_data_dir(folder, reporter)?;
    let mut message = format!("Moved {}.", text::bytes(size));
    if !context.catalog.installed_components().is_empty() {
        message += " For each component, choose \"Relink its folders\".";
    }
    Ok(message)
}
