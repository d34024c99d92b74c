//! This machine: the doctor, Steam's library, and where the data folder is.

use std::path::PathBuf;

use super::{
    browser::{self, Wanted},
    menu::{Entry, Menu},
    page::Page,
    settings,
};
use crate::{
    engine::{
        Finding,
        config::settings::Setting,
        error::Result,
        id::ItemId,
        launch::UNSEEN,
        progress::{Report, Reporter},
        text::{
            self,
            detail_rows::{DetailRows, Mark},
        },
    },
    theme::Role,
    tui::{
        effect::{Effect, RuntimeRequest, Tools},
        state::{Change, World},
    },
};

pub fn doctor() -> Entry {
    let examine = Effect::task("Looking at this machine", |tools, _| {
        Ok(Effect::push(
            Page::new(
                "Doctor",
                "What this machine has and lacks",
                Finding::detail_rows(&tools.engine.examine_machine()),
            )
            .closable(),
        ))
    });
    Entry::new(
        "Doctor",
        "What this machine has and lacks, with the fix for each.",
        examine,
    )
}

/// As [`Effect::change`], but any warnings get a page.
fn noteworthy(
    doing: &str,
    work: impl FnOnce(&Tools, Reporter) -> Result<String> + Send + 'static,
) -> Effect {
    Effect::task(doing, |tools, reporter| {
        with_warnings(reporter, |reporter| work(tools, reporter))
    })
}

fn with_warnings(
    reporter: Reporter,
    work: impl FnOnce(Reporter) -> Result<String>,
) -> Result<Effect> {
    let warnings = std::sync::Mutex::new(Vec::new());
    let report = |report| match (report, warnings.lock()) {
        (Report::Warning(text), Ok(mut warnings)) => warnings.push((Mark::Warning, text)),
        (other, _) => (reporter.report)(other),
    };
    let (words, mut detail_rows) = (
        work(Reporter {
            report: &report,
            ..reporter
        })?,
        DetailRows::default(),
    );
    detail_rows.marked("", warnings.into_inner().unwrap_or_default());
    let said = if detail_rows.is_empty() {
        Effect::say(Role::Success, words)
    } else {
        Effect::push(Page::new(words, "Worth knowing", detail_rows).closable())
    };
    Ok(said.then(RuntimeRequest::Refresh))
}

/// No `item` is forge-tui itself.
pub fn steam(item: Option<&ItemId>, world: &World) -> Entry {
    let (item, what) = (
        item.cloned(),
        if item.is_some() { "" } else { " forge-tui" },
    );
    if world.disk.overview.in_steam.contains(&item) {
        let remove = noteworthy("Removing it from Steam", move |tools, reporter| {
            tools
                .engine
                .remove_from_steam(item.as_ref(), reporter)
                .map(|_| "It is no longer in Steam's library.".into())
        });
        return Entry::new(
            format!("Remove{what} from Steam"),
            "Takes away its shortcut and artwork. Steam must be closed.",
            remove,
        );
    }
    Entry::new(
        format!("Add{what} to Steam"),
        "A shortcut in Steam's library, to start it from Game Mode.",
        add_to_steam(item),
    )
    .unless(
        (!world.disk.overview.has_steam).then_some("No Steam account was found on this machine."),
    )
}

pub fn add_to_steam(item: Option<ItemId>) -> Effect {
    let add = move |account: u64| {
        let item = item.clone();
        noteworthy("Adding it to Steam", move |tools, reporter| {
            // A job may have only just installed it.
            let catalog = tools.engine.scan(Reporter::silent(reporter.cancel))?;
            let (item, options) = (
                item.as_ref().map(|id| catalog.get(id)).transpose()?,
                tools.options.for_shortcut(&tools.engine),
            );
            tools
                .engine
                .add_to_steam(
                    &catalog,
                    item,
                    &options,
                    Some(&account.to_string()),
                    reporter,
                )
                .map(|_| "It is in Steam's library, under Non-Steam.".into())
        })
    };
    Effect::task("Looking for Steam", move |tools, _| {
        let steam = tools.engine.steam()?;
        if let Some(account) = steam.most_recent_account() {
            return Ok(add(account.id));
        }
        let rows = move |_: &World| {
            steam
                .accounts
                .iter()
                .map(|account| Entry::new(account.to_string(), "", add(account.id)).closing())
                .collect()
        };
        Ok(Effect::push(Menu::new(
            "Add to Steam",
            "Which account?",
            rows,
        )))
    })
}

pub fn data_folder(label: &str, world: &World) -> Entry {
    let pick = |folder: PathBuf| {
        let folder = if folder.ends_with("forge-tui") {
            folder
        } else {
            folder.join("forge-tui")
        };
        let detail_rows = DetailRows::paragraph(format!(
            "Installs, ROMs and logs will go to {}.\n\nMoving copies and checks everything before it deletes the old files. If you only switch, they stay where they are, and are listed again when you switch back.",
            text::path(&folder)
        ));
        let (page, to) = (
            Page::new(
                "Use this data folder?",
                "Nothing has been changed yet",
                detail_rows,
            )
            .button("Back", |_| Effect::Pop),
            folder.clone(),
        );
        let page = page.button("Only switch", move |_| {
            Effect::Pop.then(Effect::Pop).then(settings::save(
                Setting::DataDir,
                folder.to_string_lossy().as_ref().into(),
            ))
        });
        Effect::push(page.button("Move everything there", move |_| {
            Effect::Pop.then(Effect::Pop).then(move_to(to.clone()))
        }))
    };
    let browse = browser::open("Where installs go", Wanted::Folder("Use this folder"), pick);
    let free = world
        .disk
        .overview
        .free_bytes
        .map(|free| format!(" Its drive has {} free.", text::bytes(free)));
    Entry::new(
        label,
        format!(
            "Holds installs, ROMs, receipts and logs.{}",
            free.unwrap_or_default()
        ),
        browse,
    )
    .noted(Role::Muted, text::path(&world.config.settings.data_dir))
    .unless(
        world
            .running()
            .next()
            .map(|_| "Wait until no job is running."),
    )
}

fn move_to(folder: PathBuf) -> Effect {
    Effect::task("Moving the data folder", move |tools, reporter| {
        let advice = (!tools.catalog.installed_components().is_empty())
            .then_some(" For each component, choose \"Relink its folders\".");
        let said = with_warnings(reporter, |reporter| {
            let size = tools.engine.move_data_dir(&folder, reporter)?;
            Ok(format!(
                "Moved {}.{}",
                text::bytes(size),
                advice.unwrap_or_default()
            ))
        })?;
        Ok(Effect::from(Change::Unflag(Setting::DataDir)).then(said))
    })
}

/// For a launch that Game Mode would not show.
pub fn offer_shortcut(item: ItemId, here: impl Fn() -> Effect + Send + 'static) -> Effect {
    let detail_rows = DetailRows::paragraph(UNSEEN);
    let page = Page::new("It has no Steam shortcut", "", detail_rows)
        .button("Add to Steam", move |_| {
            Effect::Pop.then(add_to_steam(Some(item.clone())))
        });
    Effect::push(
        page.button("Run it in this terminal", move |_| Effect::Pop.then(here()))
            .closable(),
    )
}
