//! Shortcuts in Steam's library.
//!
//! ```text
//! $XDG_DATA_HOME/forge-tui/steam/NAME.sh        what the shortcut runs; an entry is ours if it names this
//!                                NAME.json      the pictures we gave Steam, to take back if unchanged
//!                                NAME.desktop   what a running Steam is asked to add
//! ```
//! The scripts stay there when the data folder moves, so no shortcut ever has to change.

pub mod client;
pub mod vdf;

use std::{
    collections::BTreeMap,
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::engine::{
    config::setup::Setup,
    error::{Error, IoContext, Result},
    fs::{
        disk::{self, Lock},
        hash::Sha256,
        tree,
    },
    id::ItemId,
    process::{self, environment},
    progress::{Reporter, TICK},
    store, text,
};

pub use self::client::{Account, Steam};

const FOLDER: &str = "steam";
/// Steam takes a request to add a game only while this file exists.
const MARKER: &str = "/tmp/addnonsteamgamefile";
const PATIENCE: Duration = Duration::from_secs(10);
const TERMINAL: &str = "env -u LD_PRELOAD konsole --separate --fullscreen --hide-menubar --hide-tabbar -p Font=Hack,14 -p ScrollBarPosition=2 -e";
/// Steam's old libraries can break konsole, and its locale would cost the screen its Unicode.
const FOR_TERMINAL: &str = r#"case $LD_LIBRARY_PATH in *steam-runtime*) unset LD_LIBRARY_PATH ;; esac
[ -z "$SYSTEM_LD_LIBRARY_PATH" ] || export LD_LIBRARY_PATH="$SYSTEM_LD_LIBRARY_PATH"
[ "$LC_ALL" != C ] || export LC_ALL=C.UTF-8"#;

/// The shortcut of one item, or of forge-tui itself, whether or not it exists.
pub struct Shortcut {
    item: Option<ItemId>,
    script: PathBuf,
}

/// What a new shortcut is made of.
pub struct ShortcutDetails<'a> {
    pub name: &'a str,
    /// The options that it starts forge-tui with.
    pub options: &'a [String],
    /// Each picture, with what follows the appid in its file's name.
    pub pictures: Vec<(&'static str, Vec<u8>)>,
}

#[derive(Debug, Serialize)]
pub struct AddedShortcut {
    pub account: u64,
    pub appid: u32,
    pub is_new: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Given {
    pictures: BTreeMap<PathBuf, Sha256>,
}

impl Shortcut {
    pub fn of(setup: &Setup, item: Option<&ItemId>) -> Self {
        let name = item.map_or("forge-tui".into(), |item| text::slug(&item.to_string()));
        Self {
            item: item.cloned(),
            script: setup.home_data_dir.join(FOLDER).join(name + ".sh"),
        }
    }

    /// Whether it was ever added and not since removed. Steam's own files are not read.
    pub fn has_script(&self) -> bool {
        self.script.exists()
    }

    fn is_named_by(&self, exe: &str) -> bool {
        exe.contains(&quoted(&self.script))
            || exe.trim_matches(['"', '\'', ' ']) == self.script.to_string_lossy()
    }

    fn app_id_in(&self, account: &Account) -> Result<Option<u32>> {
        Ok(account.shortcuts()?.find(|exe| self.is_named_by(exe)))
    }

    /// The command that has Steam start it, if some account has it.
    pub fn launcher(&self) -> Result<Option<Command>> {
        let Some(steam) = Steam::find() else {
            return Ok(None);
        };
        let id = steam
            .likeliest()
            .into_iter()
            .chain(&steam.accounts)
            .find_map(|account| self.app_id_in(account).ok()?);
        id.map(|id| Steam::open(&format!("rungameid/{}", u64::from(id) << 32 | 0x0200_0000)))
            .transpose()
    }

    fn lock(&self, reporter: Reporter) -> Result<Lock> {
        Lock::wait(
            &self.script.with_file_name("lock"),
            "another change to Steam's library",
            reporter,
        )
    }

    pub fn add(
        &self,
        listing: &ShortcutDetails,
        account: Option<&str>,
        reporter: Reporter,
    ) -> Result<AddedShortcut> {
        let steam = Steam::require()?;
        let account = steam.account(account)?;
        account.shortcuts()?;
        let doubts = [
            (
                steam.is_flatpak(),
                "Steam is a Flatpak here, and may be unable to start programs outside its sandbox",
            ),
            (
                !self.script.as_os_str().is_ascii(),
                "the path of your home folder is not plain ASCII, which Steam may mishandle",
            ),
            (
                self.item.is_none() && process::find_program("konsole").is_none(),
                "the shortcut opens konsole, which is not on PATH",
            ),
        ];
        doubts
            .iter()
            .filter(|doubt| doubt.0)
            .for_each(|doubt| reporter.warn(doubt.1));

        let _lock = self.lock(reporter)?;
        self.write_script(listing.options)?;
        let (mut shortcuts, name) = (account.shortcuts()?, text::one_line(listing.name));
        let known = shortcuts.find(|exe| self.is_named_by(exe));
        let appid = match known {
            Some(id) => id,
            None if Steam::is_running() => self.add_through_steam(&name, account, reporter)?,
            None => {
                let id = shortcuts.add(
                    &name,
                    &quoted(&self.script),
                    &quoted(self.script.parent().unwrap_or(&self.script)),
                );
                account.save(&shortcuts).map(|()| id)?
            }
        };
        if let Err(error) = self.give_pictures(&listing.pictures, account, appid) {
            reporter.warn(format!("it has no artwork: {error}"));
        }
        Ok(AddedShortcut {
            account: account.id,
            appid,
            is_new: known.is_none(),
        })
    }

    fn write_script(&self, options: &[String]) -> Result<()> {
        let program = std::env::current_exe()
            .cannot("find", "forge-tui")?
            .to_string_lossy()
            .into_owned();
        let launch = self
            .item
            .iter()
            .flat_map(|item| ["launch".into(), item.to_string()]);
        let words = text::join(
            [program]
                .into_iter()
                .chain(options.to_vec())
                .chain(launch)
                .map(|word| text::quote(&word)),
            " ",
        );
        // Steam's own environment may lack those that led to these settings and this data folder.
        let homes = ["XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"]
            .into_iter()
            .filter_map(|name| {
                let value = std::env::var(name)
                    .ok()
                    .filter(|value| value.starts_with('/'))?;
                Some(format!("export {name}={}\n", text::quote(&value)))
            });
        let homes: String = homes.collect();
        let body = match self.item {
            Some(_) => format!("exec {words} -- \"$@\""),
            None => {
                let saved = environment::SAVED.map(|(name, saved)| format!("{saved}=\"${name}\""));
                format!(
                    "export {}\n{FOR_TERMINAL}\nexec {TERMINAL} {words}",
                    saved.join(" ")
                )
            }
        };
        disk::write_atomically(
            &self.script,
            format!("#!/bin/sh\n# Written by `forge-tui steam add`.\n{homes}{body}\n").as_bytes(),
        )?;
        fs::set_permissions(&self.script, PermissionsExt::from_mode(0o755))
            .cannot("write", &self.script)
    }

    /// A running Steam would write over our edit, so it is asked to make the entry itself.
    fn add_through_steam(&self, name: &str, account: &Account, reporter: Reporter) -> Result<u32> {
        let (desktop, exec) = (
            self.script.with_extension("desktop"),
            quoted(&self.script).replace('\\', r"\\").replace('%', "%%"),
        );
        disk::write_atomically(
            &desktop,
            format!(
                "[Desktop Entry]\nType=Application\nName={}\nExec={exec}\n",
                name.replace('\\', r"\\")
            )
            .as_bytes(),
        )?;
        const KEPT: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC
            .remove(b'-')
            .remove(b'_')
            .remove(b'.')
            .remove(b'~');
        let mut request = Steam::open(&format!(
            "addnonsteamgame/{}",
            percent_encoding::percent_encode(desktop.as_os_str().as_encoded_bytes(), KEPT)
        ))?;
        // It may be there already, and another user's.
        let _ = fs::File::create_new(MARKER);
        let mut asked = request
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .cannot("start", "steam")?;
        std::thread::spawn(move || asked.wait());
        reporter.note("waiting for Steam to add it");
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            // Steam may be half way through writing the file.
            if let Ok(Some(id)) = self.app_id_in(account) {
                return Ok(id);
            }
            reporter.sleep(TICK * 2)?;
        }
        Err(Error::failed(format!("Steam did not add {name}"))
            .why(format!(
                "it is running, and no shortcut appeared in account {account} within 10 s"
            ))
            .remedy("check that this account is the one logged in, or close Steam and try again"))
    }

    /// Only into empty slots: a picture that is there is the user's choice.
    fn give_pictures(
        &self,
        pictures: &[(&str, Vec<u8>)],
        account: &Account,
        appid: u32,
    ) -> Result<()> {
        let record = self.script.with_extension("json");
        for (slot, bytes) in pictures {
            let ending = match image::guess_format(bytes) {
                Ok(image::ImageFormat::Png) => "png",
                Ok(image::ImageFormat::Jpeg) => "jpg",
                _ => continue,
            };
            let file = |ending: &str| account.pictures().join(format!("{appid}{slot}.{ending}"));
            if ["png", "jpg", "jpeg", "webp"]
                .iter()
                .all(|ending| file(ending).symlink_metadata().is_err())
            {
                let mut given: Given = store::load(&record)?.unwrap_or_default();
                given.pictures.insert(file(ending), Sha256::of(bytes));
                store::save(&record, &given)
                    .and_then(|()| disk::write_atomically(&file(ending), bytes))?;
            }
        }
        Ok(())
    }

    /// From every account. Returns whether any had it.
    pub fn remove(&self, reporter: Reporter) -> Result<bool> {
        let accounts = Steam::find()
            .map(|steam| steam.accounts)
            .unwrap_or_default();
        let _lock = self.has_script().then(|| self.lock(reporter)).transpose()?;
        let mut holders = accounts
            .iter()
            .map(|account| Ok((account, account.shortcuts()?)))
            .collect::<Result<Vec<_>>>()?;
        holders.retain(|(_, shortcuts)| shortcuts.find(|exe| self.is_named_by(exe)).is_some());
        if !holders.is_empty() && Steam::is_running() {
            return Err(Error::failed("cannot remove the shortcut")
                .why("Steam is running, and would put it back")
                .remedy("remove it in Steam's library, or close Steam first"));
        }
        for (account, shortcuts) in &mut holders {
            shortcuts.remove(|exe| self.is_named_by(exe));
            account.save(shortcuts)?;
        }
        let given: Given = store::load(&self.script.with_extension("json"))
            .ok()
            .flatten()
            .unwrap_or_default();
        let unchanged = given
            .pictures
            .into_iter()
            .filter(|(file, hash)| fs::read(file).is_ok_and(|bytes| Sha256::of(&bytes) == *hash))
            .map(|it| it.0);
        unchanged
            .chain(["desktop", "json", "sh"].map(|ending| self.script.with_extension(ending)))
            .try_for_each(|file| tree::remove(&file))?;
        Ok(!holders.is_empty())
    }
}

/// In double quotes, as Steam stores it and then hands it to a shell.
fn quoted(path: &Path) -> String {
    let escaped = path
        .to_string_lossy()
        .chars()
        .flat_map(|c| "\\\"$`".contains(c).then_some('\\').into_iter().chain([c]))
        .collect::<String>();
    format!("\"{escaped}\"")
}
