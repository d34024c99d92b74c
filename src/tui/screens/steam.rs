//! These entries add a shortcut to Steam's library, or remove it. An `item` of `None` stands for
//! forge-tui itself.

use super::common::{Menu, MenuEntry, run_showing_warnings};
use crate::{
    engine::{error::Result, id::ItemId, progress::Reporter},
    tui::{
        effect::{Effect, TaskContext},
        state::AppState,
    },
};

pub fn shortcut_entry(item: Option<ItemId>, state: &AppState) -> MenuEntry {
    let overview = &state.disk.overview;
    let subject = if item.is_some() { "" } else { " forge-tui" };
    if overview.in_steam.contains(&item) {
        return MenuEntry::new(
            format!("Remove{subject} from Steam"),
            "Takes away its shortcut and artwork. Steam must be closed.",
            remove_shortcut(item),
        );
    }
    MenuEntry::new(
        format!("Add{subject} to Steam"),
        "A shortcut in Steam's library, to start it from Game Mode.",
        add_shortcut(item),
    )
    .disabled_if(
        !overview.has_steam,
        "No Steam account was found on this machine.",
    )
}

fn remove_shortcut(item: Option<ItemId>) -> Effect {
    Effect::task("Removing it from Steam", move |context, reporter| {
        run_showing_warnings(reporter, |reporter| {
            context.engine.remove_from_steam(item.as_ref(), reporter)?;
            Ok("It is no longer in Steam's library.".into())
        })
    })
}

/// Adds the shortcut to the account that was used last, or asks for one if that is not clear.
pub fn add_shortcut(item: Option<ItemId>) -> Effect {
    Effect::task("Looking for Steam", move |context, _| {
        choose_account(item, context)
    })
}

fn choose_account(item: Option<ItemId>, context: &TaskContext) -> Result<Effect> {
    let steam = context.engine.steam()?;
    if let Some(account) = steam.most_recent_account() {
        return Ok(add_to_account(item, account.id));
    }
    let menu = Menu::new("Add to Steam", "Which account?", move |_| {
        steam
            .accounts
            .iter()
            .map(|account| account_entry(account.to_string(), account.id, item.clone()))
            .collect()
    });
    Ok(Effect::push(menu))
}

fn account_entry(label: String, account_id: u64, item: Option<ItemId>) -> MenuEntry {
    MenuEntry::new(label, "", add_to_account(item, account_id)).closing_menu()
}

fn add_to_account(item: Option<ItemId>, account_id: u64) -> Effect {
    Effect::task("Adding it to Steam", move |context, reporter| {
        run_showing_warnings(reporter, |reporter| {
            write_shortcut(item, account_id, context, reporter)
        })
    })
}

fn write_shortcut(
    item: Option<ItemId>,
    account_id: u64,
    context: &TaskContext,
    reporter: Reporter,
) -> Result<String> {
    let engine = &context.engine;
    // The catalogue is read again, because a job may have only just installed the item.
    let catalog = engine.scan(Reporter::silent(reporter.cancel))?;
    let item = item.map(|id| catalog.get(&id)).transpose()?;
    let options = context.options.shortcut_args(engine);
    let account = account_id.to_string();
    engine.add_to_steam(&catalog, item, &options, Some(&account), reporter)?;
    Ok("It is in Steam's library, under Non-Steam.".into())
}
