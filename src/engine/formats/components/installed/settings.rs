//! The settings file that scripts and users edit too, and the notes that only we keep.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{InstalledComponent, links::Links};
use crate::engine::{
    config::setup::Setup,
    error::{Error, IoContext, Result, if_present},
    formats::components::{
        installed,
        recipe::{
            manifest::ComponentManifest,
            preset_spec::{Preset, PresetKey},
        },
    },
    fs::{disk, path},
    recipe::json::JsonSource,
    store,
    text::{self, variables},
};

/// The data folder that holds the others, until they are moved.
pub const HOME: &str = "rd_home_path";
const PRIVATE: [(&str, &str); 3] = [
    ("config", "XDG_CONFIG_HOME"),
    ("data", "XDG_DATA_HOME"),
    ("cache", "XDG_CACHE_HOME"),
];
const PLAIN_FOLDERS: [&str; 14] = [
    "bios",
    "storage",
    "saves",
    "roms",
    "cheats",
    "shaders",
    "texture_packs",
    "mods",
    "states",
    "logs",
    "screenshots",
    "videos",
    "backups",
    "borders",
];
const OTHER_FOLDERS: [(&str, &str); 3] = [
    ("downloaded_media", "ES-DE/downloaded_media"),
    ("themes", "ES-DE/themes"),
    ("portmaster", "PortMaster"),
];

/// The file as it is, unknown keys and their order included.
#[derive(Debug, Clone)]
pub struct Conf {
    pub file: PathBuf,
    root: Map<String, Value>,
}

#[derive(Debug, Clone)]
pub struct ComponentSettings {
    pub conf: Conf,
    pub memory: Memory,
    pub data_dir: PathBuf,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    /// The components that have had their first reset.
    pub reset: BTreeSet<String>,
    /// By component, what each setting was before a preset changed it; `None` if it was absent.
    pub earlier: BTreeMap<String, BTreeMap<String, Option<String>>>,
    /// By component, the outside folders that the user lets it change.
    pub allowed: BTreeMap<String, BTreeSet<PathBuf>>,
    /// Where the data folder was when `paths` was last written.
    data_dir: Option<PathBuf>,
}

impl Memory {
    pub fn file(data_dir: &Path) -> PathBuf {
        installed::state_folder(data_dir).join("memory.json")
    }

    pub fn load(data_dir: &Path) -> Result<Self> {
        Ok(store::load(&Self::file(data_dir))?.unwrap_or_default())
    }
}

impl Conf {
    pub fn load(file: &Path) -> Result<Self> {
        let mut root = Map::new();
        if let Some(opened) = if_present(fs::File::open(file)).cannot("read", file)? {
            let source = JsonSource::from_reader(opened, file.into())?;
            let value = source
                .parse()
                .and_then(|document| Ok(document.root().object()?.to_value()));
            let unreadable = |error: Error| {
                Error::failed("cannot read the components' settings")
                    .why(error)
                    .remedy("correct the file at that place; it was left as it is")
            };
            root = value
                .map_err(unreadable)?
                .as_object()
                .cloned()
                .unwrap_or_default();
        }
        Ok(Self {
            file: file.into(),
            root,
        })
    }

    pub fn bytes(&self) -> Vec<u8> {
        format!("{:#}\n", Value::Object(self.root.clone())).into()
    }

    pub fn save(&self) -> Result<()> {
        disk::write_atomically(&self.file, &self.bytes())
    }

    fn value(&self, keys: &[&str]) -> Option<&Value> {
        let (first, rest) = keys.split_first()?;
        rest.iter()
            .try_fold(self.root.get(*first)?, |value, key| value.get(key))
    }

    pub fn get(&self, keys: &[&str]) -> Option<String> {
        match self.value(keys)? {
            Value::String(text) => Some(text.clone()),
            value => (value.is_boolean() || value.is_number()).then(|| value.to_string()),
        }
    }

    pub fn keys(&self, keys: &[&str]) -> Vec<String> {
        self.value(keys)
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(Map::keys)
            .cloned()
            .collect()
    }

    /// `None` removes it.
    pub fn set(&mut self, keys: &[&str], value: Option<&str>) {
        fn put(object: &mut Map<String, Value>, keys: &[&str], value: Option<&str>) {
            match (keys, value) {
                ([], _) => {}
                ([key], Some(value)) => drop(object.insert((*key).into(), value.into())),
                ([key], None) => drop(object.shift_remove(*key)),
                ([key, ..], None) if !object.contains_key(*key) => {}
                ([key, rest @ ..], _) => {
                    let slot = object.entry(*key).or_insert(Value::Null);
                    let mut inner = slot.as_object().cloned().unwrap_or_default();
                    put(&mut inner, rest, value);
                    *slot = inner.into();
                }
            }
        }
        put(&mut self.root, keys, value);
    }

    fn default_to(&mut self, keys: &[&str], value: &str) {
        if self.get(keys).is_none() {
            self.set(keys, Some(value));
        }
    }

    /// Where a script's `KEY` and `SECTION` point. A section that is no other is a preset's name.
    pub fn address(&self, key: &str, section: Option<&str>) -> Vec<String> {
        let known = ["paths", "options"]
            .into_iter()
            .find(|section| self.value(&[section, key]).is_some());
        let keys = match section.or(known) {
            None => vec![key],
            Some(section @ ("paths" | "options")) => vec![section, key],
            Some(preset) => {
                let groups = self.keys(&["presets", preset]);
                let group = groups
                    .iter()
                    .find(|group| self.value(&["presets", preset, group, key]).is_some());
                return ["presets", preset]
                    .into_iter()
                    .chain(group.map(String::as_str))
                    .chain([key])
                    .map(Into::into)
                    .collect();
            }
        };
        keys.into_iter().map(Into::into).collect()
    }
}

impl ComponentSettings {
    /// With defaults for whatever the file lacks. Writes nothing.
    pub fn load(setup: &Setup) -> Result<Self> {
        let data_dir = path::real(&setup.data_dir);
        let folder = installed::folder(&data_dir);
        let file = folder.join("config/retrodeck/retrodeck.json");
        Links::load(&data_dir)?.follow(&file)?;
        let mut settings = Self {
            conf: Conf::load(&file)?,
            memory: Memory::load(&data_dir)?,
            data_dir,
        };
        if let Some(before) = settings.memory.data_dir.replace(settings.data_dir.clone()) {
            settings.rebase(&installed::folder(&before), &folder);
        }
        let conf = &mut settings.conf;
        conf.default_to(&["version"], env!("CARGO_PKG_VERSION"));
        conf.default_to(&["paths", HOME], &folder.join("home").to_string_lossy());
        let home = conf.get(&["paths", HOME]).unwrap_or_default();
        for (name, below) in PLAIN_FOLDERS
            .map(|name| (name, name))
            .into_iter()
            .chain(OTHER_FOLDERS)
        {
            conf.default_to(
                &["paths", &format!("{name}_path")],
                &format!("{}/{below}", home.trim_end_matches('/')),
            );
        }
        conf.default_to(&["options", "multi_user_mode"], "false");
        Ok(settings)
    }

    pub fn save(&self) -> Result<()> {
        self.conf.save()?;
        store::save(&Memory::file(&self.data_dir), &self.memory)
    }

    /// The data folders, by variable.
    pub fn paths(&self) -> Vec<(String, PathBuf)> {
        let named = |name: String| {
            Some((
                name.clone(),
                self.conf
                    .get(&["paths", &name])
                    .filter(|it| !it.is_empty())?
                    .into(),
            ))
        };
        self.conf
            .keys(&["paths"])
            .into_iter()
            .filter_map(named)
            .collect()
    }

    pub fn private(&self) -> [PathBuf; 3] {
        PRIVATE.map(|(name, _)| installed::folder(&self.data_dir).join(name))
    }

    /// The data folders and the private ones.
    pub fn folders(&self) -> Vec<PathBuf> {
        self.paths()
            .into_iter()
            .map(|it| it.1)
            .chain(self.private())
            .collect()
    }

    /// Each of `/var/config`, `/var/data` and `/var/cache`, with the folder that stands behind it.
    pub(super) fn private_links(&self) -> [(PathBuf, PathBuf); 3] {
        let folder = installed::folder(&self.data_dir);
        PRIVATE.map(|(name, _)| (Path::new("/var").join(name), folder.join(name)))
    }

    pub fn rebase(&mut self, from: &Path, to: &Path) {
        for (name, path) in self.paths() {
            if let Ok(rest) = path.strip_prefix(from).map(Path::to_owned)
                && from != to
            {
                self.conf.set(
                    &["paths", &name],
                    Some(&path::normalize(&to.join(rest)).to_string_lossy()),
                );
            }
        }
    }

    /// Makes our own folders, but only once every outside one is there: an empty folder in place of
    /// a card's saves would look like lost saves.
    pub fn make_folders(&self) -> Result<()> {
        let links = Links::load(&self.data_dir)?;
        for folder in self.folders().iter().filter(|it| it.is_absolute()) {
            links.follow(folder)?;
        }
        let (ours, outside): (Vec<_>, Vec<_>) = self
            .paths()
            .into_iter()
            .partition(|it| path::real(&it.1).starts_with(&self.data_dir));
        let is_lost = |it: &&(String, PathBuf)| !it.1.is_absolute() || !it.1.is_dir();
        if let Some((name, folder)) = outside
            .iter()
            .chain(ours.iter().filter(|it| it.1.is_symlink()))
            .find(is_lost)
        {
            return Err(
                Error::failed(format!("the folder {} is not there", folder.display()))
                    .why(format!("it is {name}; its card or drive may be out"))
                    .remedy(format!(
                        "put the drive back, or correct `paths` in {}",
                        self.conf.file.display()
                    )),
            );
        }
        let mut all = ours.into_iter().map(|it| it.1).chain(self.private());
        all.try_for_each(|folder| fs::create_dir_all(&folder).cannot("create", &folder))
    }

    pub fn state(&self, id: &str, preset: &Preset) -> String {
        let keys = state_keys(id, &preset.key);
        self.conf
            .get(&keys.iter().map(String::as_str).collect::<Vec<_>>())
            .unwrap_or_else(|| preset.off().into())
    }

    pub fn set_state(&mut self, id: &str, switch: &PresetKey, value: &str) {
        self.conf.set(
            &state_keys(id, switch)
                .iter()
                .map(String::as_str)
                .collect::<Vec<_>>(),
            Some(value),
        );
    }

    /// For when a reset has put the component's files back.
    pub fn switch_off(&mut self, component: &InstalledComponent) {
        for preset in &component.manifest.presets {
            self.set_state(&component.id, &preset.key, preset.off());
        }
        self.memory.earlier.remove(&component.id);
    }

    /// Adds the switches, options and folders that a component brings, and leaves those it has.
    pub fn admit(&mut self, id: &str, manifest: &ComponentManifest) -> Result<()> {
        let links = Links::load(&self.data_dir)?;
        manifest
            .presets
            .iter()
            .for_each(|preset| self.set_state(id, &preset.key, &self.state(id, preset)));
        manifest.options.iter().for_each(|(name, value)| {
            self.conf
                .default_to(&["component_options", id, name], value)
        });
        // Each becomes a variable for every component, so `PATH` and its like must not be one.
        let is_plain = |name: &str| !name.contains(|c: char| c.is_ascii_uppercase());
        for (name, written) in manifest.paths.iter().filter(|it| is_plain(&it.0)) {
            let expanded =
                variables::expand(written, |name, _| self.conf.get(&["paths", name]).ok_or(()));
            let home = PathBuf::from(self.conf.get(&["paths", HOME]).unwrap_or_default());
            // A manifest cannot make a folder of the user's writable by naming it.
            let folder = expanded.map(|path| path::normalize(&home.join(path))).ok();
            let folder = folder.filter(|folder| links.follow(folder).is_ok());
            let parent = |folder: &PathBuf| {
                self.paths().into_iter().any(|it| {
                    folder.starts_with(&it.1) && it.1.is_dir()
                        || folder.starts_with(installed::folder(&self.data_dir))
                })
            };
            if let Some(folder) = folder
                .filter(parent)
                .filter(|_| self.conf.get(&["paths", name]).is_none())
            {
                // If this fails, the check before the next script names the folder.
                let _ = fs::create_dir_all(&folder);
                self.conf
                    .set(&["paths", name], Some(&folder.to_string_lossy()));
            }
        }
        Ok(())
    }

    pub fn forget(&mut self, id: &str) {
        for preset in self.conf.keys(&["presets"]) {
            [id, &format!("{id}_cores")]
                .iter()
                .for_each(|key| self.conf.set(&["presets", &preset, key], None));
        }
        self.memory.reset.remove(id);
        self.memory.earlier.remove(id);
        self.memory.allowed.remove(id);
    }

    /// Where the data folder `name` is now, if it can be moved to `to`.
    pub fn movable(&self, name: &str, to: &Path) -> Result<PathBuf> {
        let paths = self.paths();
        let unknown = || {
            Error::invalid(format!("there is no data folder `{name}`"))
                .remedy(text::suggest(name, paths.iter().map(|it| it.0.as_str())))
        };
        let from = paths
            .iter()
            .find(|it| it.0 == name)
            .ok_or_else(unknown)?
            .1
            .clone();
        let (old, new, home) = (
            path::real(&from),
            path::real(to),
            std::env::home_dir().map(|home| path::real(&home)),
        );
        let holds_too_much = |folder: &Path| {
            home.iter()
                .chain([&self.data_dir])
                .any(|it| it.starts_with(folder))
        };
        let why = match () {
            () if holds_too_much(&old) || holds_too_much(&new) => {
                "the home folder or forge-tui's own, or a folder that holds one, cannot be a data folder to move"
            }
            () if new.starts_with(&self.data_dir)
                && !new.starts_with(installed::folder(&self.data_dir)) =>
            {
                "forge-tui replaces and deletes what is in that part of its own folder"
            }
            () if old == new => "it is there already",
            () if old.starts_with(&new) || new.starts_with(&old) => {
                "one of the two lies inside the other"
            }
            () if !new.parent().is_some_and(Path::is_dir) => {
                "the folder that should hold it is not there; its card may be out"
            }
            () if to.to_str().is_none() => "that name is not valid UTF-8",
            () => return Ok(from),
        };
        Err(Error::failed(format!(
            "cannot move {} to {}",
            from.display(),
            to.display()
        ))
        .why(why)
        .remedy("choose another folder"))
    }

    /// What every script and preset can rely on, less what depends on the sandbox.
    pub fn variables(&self) -> BTreeMap<String, String> {
        let show = |path: &Path| path.to_string_lossy().into_owned();
        let options = self
            .conf
            .keys(&["options"])
            .into_iter()
            .filter_map(|name| Some((name.clone(), self.conf.get(&["options", &name])?)));
        let mut all: BTreeMap<_, _> = options.collect();
        for (name, path) in self.paths() {
            all.extend(
                name.strip_suffix("_path")
                    .map(|stem| (format!("{stem}_folder"), show(&path))),
            );
            all.insert(name, show(&path));
        }
        let private = self.private();
        all.extend(
            PRIVATE
                .iter()
                .zip(&private)
                .map(|((_, name), path)| ((*name).into(), show(path))),
        );
        let of = |name: &str| all.get(name).cloned().unwrap_or_default();
        let fixed = [
            ("rdhome", of(HOME)),
            ("media_folder", of("downloaded_media_path")),
            ("multi_user_mode", "false".into()),
            (
                "multi_user_data_folder",
                format!("{}/multi-user-data", of(HOME)),
            ),
            ("rd_conf", show(&self.conf.file)),
            (
                "rd_xdg_config_logs_path",
                show(&private[0].join("retrodeck/logs")),
            ),
            ("purple", "#a864fc".into()),
        ];
        all.extend(fixed.map(|(name, value)| (name.into(), value)));
        all.retain(|name, value| variables::is_name(name) && !value.contains('\0'));
        all
    }
}

fn state_keys(id: &str, switch: &PresetKey) -> Vec<String> {
    let owner = switch.core.as_ref().map_or_else(
        || vec![id.into()],
        |core| vec![format!("{id}_cores"), core.clone()],
    );
    ["presets".into(), switch.name.clone()]
        .into_iter()
        .chain(owner)
        .collect()
}
