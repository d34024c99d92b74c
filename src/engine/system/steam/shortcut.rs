//! A shortcut is added to Steam's library at most once, and is recognised by the script that it
//! runs. Steam's list is edited only while Steam is closed, because Steam would undo the edit.

use std::{
    path::PathBuf,
    process::Command,
    time::{Duration, Instant},
};

use serde::Serialize;

use super::{
    account::Account,
    artwork,
    client::{self, Steam},
    script::{self, double_quote},
    vdf::ShortcutList,
};
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    fs::{lock::Lock, tree},
    id::ItemId,
    process,
    progress::{Reporter, TICK},
    text,
};

const SCRIPTS_FOLDER: &str = "steam";
/// A running Steam gets this long to add a shortcut.
const ADD_TIMEOUT: Duration = Duration::from_secs(10);

/// A `Shortcut` is that of one item, or of forge-tui itself, whether or not it exists.
pub struct Shortcut {
    item: Option<ItemId>,
    script: PathBuf,
}

/// A new shortcut is made from these details.
pub struct ShortcutDetails<'a> {
    pub name: &'a str,
    /// The shortcut starts forge-tui with these options.
    pub options: &'a [String],
    /// Each picture comes with what follows the appid in the name of its file.
    pub pictures: Vec<(&'static str, Vec<u8>)>,
}

#[derive(Debug, Serialize)]
pub struct AddedShortcut {
    pub account: u64,
    pub appid: u32,
    pub is_new: bool,
}

impl Shortcut {
    pub fn new(setup: &Setup, item: Option<&ItemId>) -> Self {
        let name = match item {
            Some(item) => text::slug(&item.to_string()),
            None => "forge-tui".to_owned(),
        };
        let folder = setup.home_data_dir.join(SCRIPTS_FOLDER);
        Self {
            item: item.cloned(),
            script: folder.join(format!("{name}.sh")),
        }
    }

    /// Tells whether the shortcut was added and not since removed. Steam's own files are not read.
    pub fn has_script(&self) -> bool {
        self.script.exists()
    }

    /// Returns the command that has Steam start the shortcut, if some account has it. The
    /// likeliest account is asked first.
    pub fn launch_command(&self) -> Result<Option<Command>> {
        let Some(steam) = Steam::find() else {
            return Ok(None);
        };
        let mut accounts = steam
            .most_recent_account()
            .into_iter()
            .chain(&steam.accounts);
        let Some(app_id) = accounts.find_map(|account| self.app_id_in_account(account)) else {
            return Ok(None);
        };
        client::run_shortcut_command(app_id).map(Some)
    }

    /// Adds the shortcut to `account`, or to the likeliest one. If the shortcut is there already,
    /// only its script and its missing pictures are written.
    pub fn add(
        &self,
        details: &ShortcutDetails,
        account: Option<&str>,
        reporter: Reporter,
    ) -> Result<AddedShortcut> {
        let steam = Steam::require()?;
        let account = steam.choose_account(account)?;
        // A damaged list must fail before anything is written.
        account.shortcuts()?;
        self.warn_of_likely_problems(&steam, reporter);

        let _lock = self.lock(reporter)?;
        script::write(&self.script, self.item.as_ref(), details.options)?;
        let shortcuts = account.shortcuts()?;
        let name = text::one_line(details.name);
        let existing_id = self.app_id_in(&shortcuts);
        let app_id = match existing_id {
            Some(app_id) => app_id,
            None if Steam::is_running() => self.add_through_steam(&name, account, reporter)?,
            None => self.add_to_file(&name, account, shortcuts)?,
        };
        if let Err(error) =
            artwork::install(&details.pictures, account, app_id, &self.artwork_record())
        {
            reporter.warn(format!("it has no artwork: {error}"));
        }
        Ok(AddedShortcut {
            account: account.id,
            appid: app_id,
            is_new: existing_id.is_none(),
        })
    }

    /// Removes the shortcut from every account, and returns whether any had it.
    pub fn remove(&self, reporter: Reporter) -> Result<bool> {
        let accounts = Steam::find()
            .map(|steam| steam.accounts)
            .unwrap_or_default();
        let _lock = if self.has_script() {
            Some(self.lock(reporter)?)
        } else {
            None
        };

        let mut lists_to_edit = Vec::new();
        for account in &accounts {
            let shortcuts = account.shortcuts()?;
            if self.app_id_in(&shortcuts).is_some() {
                lists_to_edit.push((account, shortcuts));
            }
        }
        let was_present = !lists_to_edit.is_empty();
        if was_present && Steam::is_running() {
            return Err(Error::failed("cannot remove the shortcut")
                .why("Steam is running, and would put it back")
                .remedy("remove it in Steam's library, or close Steam first"));
        }
        for (account, mut shortcuts) in lists_to_edit {
            shortcuts.remove(|exe| self.matches_exe(exe));
            account.save_shortcuts(&shortcuts)?;
        }

        artwork::remove_unchanged(&self.artwork_record())?;
        tree::remove(&self.desktop_entry())?;
        tree::remove(&self.artwork_record())?;
        tree::remove(&self.script)?;
        Ok(was_present)
    }

    fn warn_of_likely_problems(&self, steam: &Steam, reporter: Reporter) {
        if steam.is_flatpak() {
            reporter.warn(
                "Steam is a Flatpak here, and may be unable to start programs outside its sandbox",
            );
        }
        if !self.script.as_os_str().is_ascii() {
            reporter
                .warn("the path of your home folder is not plain ASCII, which Steam may mishandle");
        }
        if self.item.is_none() && process::find_program("konsole").is_none() {
            reporter.warn("the shortcut opens konsole, which is not on PATH");
        }
    }

    fn add_to_file(&self, name: &str, account: &Account, mut list: ShortcutList) -> Result<u32> {
        let folder = self.script.parent().unwrap_or(&self.script);
        let app_id = list.add(name, &double_quote(&self.script), &double_quote(folder));
        account.save_shortcuts(&list)?;
        Ok(app_id)
    }

    /// Asks a running Steam to make the entry itself, and waits until the entry appears.
    fn add_through_steam(&self, name: &str, account: &Account, reporter: Reporter) -> Result<u32> {
        let desktop_entry = self.desktop_entry();
        script::write_desktop_entry(&desktop_entry, name, &self.script)?;
        client::request_shortcut(&desktop_entry)?;

        reporter.note("waiting for Steam to add it");
        let started = Instant::now();
        while started.elapsed() < ADD_TIMEOUT {
            if let Some(app_id) = self.app_id_in_account(account) {
                return Ok(app_id);
            }
            reporter.sleep(TICK * 2)?;
        }
        let why = format!(
            "it is running, and no shortcut appeared in account {account} within {} s",
            ADD_TIMEOUT.as_secs()
        );
        Err(Error::failed(format!("Steam did not add {name}"))
            .why(why)
            .remedy("check that this account is the one logged in, or close Steam and try again"))
    }

    /// Returns the shortcut's appid in `account`. A list that cannot be read gives `None`, because
    /// Steam may be half way through writing it.
    fn app_id_in_account(&self, account: &Account) -> Option<u32> {
        self.app_id_in(&account.shortcuts().ok()?)
    }

    fn app_id_in(&self, shortcuts: &ShortcutList) -> Option<u32> {
        shortcuts.find_app_id(|exe| self.matches_exe(exe))
    }

    /// Tells whether an entry whose `Exe` field is `exe` runs our script.
    fn matches_exe(&self, exe: &str) -> bool {
        exe.contains(&double_quote(&self.script))
            || exe.trim_matches(['"', '\'', ' ']) == self.script.to_string_lossy()
    }

    fn lock(&self, reporter: Reporter) -> Result<Lock> {
        let path = self.script.with_file_name("lock");
        Lock::wait(&path, "another change to Steam's library", reporter)
    }

    fn artwork_record(&self) -> PathBuf {
        self.script.with_extension("json")
    }

    fn desktop_entry(&self) -> PathBuf {
        self.script.with_extension("desktop")
    }
}
