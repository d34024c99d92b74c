//! The settings that all components share are their folders, options and the states of presets.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use super::{
    component::InstalledComponent, links::LinkRegistry, paths, records::ComponentRecords,
    retrodeck_config::RetroDeckConfig,
};
use crate::engine::{
    config::setup::Setup,
    error::Result,
    formats::components::recipe::{
        manifest::ComponentManifest,
        preset_spec::{Preset, PresetKey},
    },
    fs::path,
    store,
    text::variables,
};

/// This data folder holds the others, until they are moved.
pub const HOME: &str = "rd_home_path";

/// Each pair is the name of a private folder and the variable that holds its path.
const PRIVATE_FOLDERS: [(&str, &str); 3] = [
    ("config", "XDG_CONFIG_HOME"),
    ("data", "XDG_DATA_HOME"),
    ("cache", "XDG_CACHE_HOME"),
];

/// Each pair is the name of a data folder and its default place below [`HOME`].
const DATA_FOLDERS: [(&str, &str); 17] = [
    ("bios_path", "bios"),
    ("storage_path", "storage"),
    ("saves_path", "saves"),
    ("roms_path", "roms"),
    ("cheats_path", "cheats"),
    ("shaders_path", "shaders"),
    ("texture_packs_path", "texture_packs"),
    ("mods_path", "mods"),
    ("states_path", "states"),
    ("logs_path", "logs"),
    ("screenshots_path", "screenshots"),
    ("videos_path", "videos"),
    ("backups_path", "backups"),
    ("borders_path", "borders"),
    ("downloaded_media_path", "ES-DE/downloaded_media"),
    ("themes_path", "ES-DE/themes"),
    ("portmaster_path", "PortMaster"),
];

#[derive(Debug, Clone)]
pub struct ComponentSettings {
    pub config: RetroDeckConfig,
    pub records: ComponentRecords,
    pub data_dir: PathBuf,
}

/// A data folder holds the user's own files, such as saves, and can be moved.
pub struct DataFolder {
    /// This is its key in the settings file, and the name of its variable.
    pub name: String,
    pub path: PathBuf,
}

/// A private folder holds what the components' programs keep for themselves.
#[derive(Clone)]
pub struct PrivateFolder {
    /// Components know it by this path, such as `/var/config`.
    pub fixed_path: PathBuf,
    pub path: PathBuf,
    variable: &'static str,
}

impl ComponentSettings {
    /// Reads the settings, with defaults for whatever the file lacks. It writes nothing.
    pub fn load(setup: &Setup) -> Result<Self> {
        let data_dir = path::real(&setup.data_dir);
        let folder = paths::folder(&data_dir);
        let file = folder.join("config/retrodeck/retrodeck.json");
        LinkRegistry::load(&data_dir)?.follow_user_links(&file)?;
        let mut settings = Self {
            config: RetroDeckConfig::load(&file)?,
            records: ComponentRecords::load(&data_dir)?,
            data_dir: data_dir.clone(),
        };
        if let Some(previous_data_dir) = settings.records.data_dir.replace(data_dir) {
            settings.rebase(&paths::folder(&previous_data_dir), &folder);
        }
        settings.add_defaults();
        Ok(settings)
    }

    fn add_defaults(&mut self) {
        let default_home = paths::folder(&self.data_dir).join("home");
        let config = &mut self.config;
        config.set_if_absent(&["version"], env!("CARGO_PKG_VERSION"));
        config.set_if_absent(&["paths", HOME], &default_home.to_string_lossy());
        let home = config.get(&["paths", HOME]).unwrap_or_default();
        let home = home.trim_end_matches('/');
        for (name, below_home) in DATA_FOLDERS {
            config.set_if_absent(&["paths", name], &format!("{home}/{below_home}"));
        }
        config.set_if_absent(&["options", "multi_user_mode"], "false");
    }

    pub fn save(&self) -> Result<()> {
        self.config.save()?;
        store::save(&ComponentRecords::file(&self.data_dir), &self.records)
    }

    pub fn data_folders(&self) -> impl Iterator<Item = DataFolder> {
        let names = self.config.member_names(&["paths"]);
        names.into_iter().filter_map(|name| self.data_folder(&name))
    }

    /// Returns the data folder `name`. One whose path is empty counts as absent.
    pub fn data_folder(&self, name: &str) -> Option<DataFolder> {
        let path = self.config.get(&["paths", name])?;
        if path.is_empty() {
            return None;
        }
        Some(DataFolder {
            name: name.into(),
            path: path.into(),
        })
    }

    /// Returns the name and the path of each data folder.
    pub fn paths(&self) -> Vec<(String, PathBuf)> {
        self.data_folders()
            .map(|folder| (folder.name, folder.path))
            .collect()
    }

    pub fn private_folders(&self) -> [PrivateFolder; 3] {
        PRIVATE_FOLDERS.map(|(name, variable)| PrivateFolder {
            fixed_path: Path::new("/var").join(name),
            path: paths::folder(&self.data_dir).join(name),
            variable,
        })
    }

    /// Returns the paths of the data folders, and then those of the private ones.
    pub fn all_folders(&self) -> Vec<PathBuf> {
        let mut folders: Vec<_> = self.data_folders().map(|folder| folder.path).collect();
        folders.extend(self.private_folders().map(|folder| folder.path));
        folders
    }

    /// Points each data folder that lies in `from` at the same place in `to`.
    pub fn rebase(&mut self, from: &Path, to: &Path) {
        if from == to {
            return;
        }
        let folders: Vec<_> = self.data_folders().collect();
        for folder in folders {
            if let Ok(rest) = folder.path.strip_prefix(from) {
                self.set_data_folder(&folder.name, &path::normalize(&to.join(rest)));
            }
        }
    }

    fn set_data_folder(&mut self, name: &str, path: &Path) {
        self.config.set(&["paths", name], &path.to_string_lossy());
    }

    /// Returns the value that `preset` of the component `id` is set to.
    pub fn preset_state(&self, id: &str, preset: &Preset) -> String {
        self.config
            .get(&state_keys(id, &preset.key))
            .unwrap_or_else(|| preset.off_value().into())
    }

    pub fn set_state(&mut self, id: &str, preset: &PresetKey, value: &str) {
        self.config.set(&state_keys(id, preset), value);
    }

    /// Records that the component's presets are off, once a reset has put its files back.
    pub fn mark_presets_off(&mut self, component: &InstalledComponent) {
        for preset in &component.manifest.presets {
            self.set_state(&component.id, &preset.key, preset.off_value());
        }
        self.records.previous_values.remove(&component.id);
    }

    /// Adds the presets, options and data folders that a component brings. Those that the settings
    /// have already keep their values.
    pub fn register_component(&mut self, id: &str, manifest: &ComponentManifest) -> Result<()> {
        let links = LinkRegistry::load(&self.data_dir)?;
        for preset in &manifest.presets {
            let state = self.preset_state(id, preset);
            self.set_state(id, &preset.key, &state);
        }
        for (name, value) in &manifest.options {
            self.config
                .set_if_absent(&["component_options", id, name], value);
        }
        for (name, written) in &manifest.paths {
            self.register_data_folder(name, written, &links);
        }
        Ok(())
    }

    /// Adds a data folder that a manifest names, unless it is known already or unsafe.
    fn register_data_folder(&mut self, name: &str, written: &str, links: &LinkRegistry) {
        // Each becomes a variable for every component, so `PATH` and its like must not be one.
        let has_capitals = name.contains(|letter: char| letter.is_ascii_uppercase());
        if has_capitals || self.config.get(&["paths", name]).is_some() {
            return;
        }
        let Some(folder) = self.expand_data_folder(written) else {
            return;
        };
        // A manifest cannot make a folder of the user's writable by naming it.
        if links.follow_user_links(&folder).is_err() || !self.is_in_known_folder(&folder) {
            return;
        }
        // If this fails, the check before the next script names the folder.
        let _ = fs::create_dir_all(&folder);
        self.set_data_folder(name, &folder);
    }

    /// Returns the path that a manifest means, or `None` if it names an unknown data folder.
    fn expand_data_folder(&self, written: &str) -> Option<PathBuf> {
        let expanded = variables::expand(written, |name, _| {
            self.config.get(&["paths", name]).ok_or(())
        });
        let home = PathBuf::from(self.config.get(&["paths", HOME]).unwrap_or_default());
        Some(path::normalize(&home.join(expanded.ok()?)))
    }

    /// Returns whether `path` lies in a data folder that is there, or in the components' own
    /// folder.
    fn is_in_known_folder(&self, path: &Path) -> bool {
        let is_ours = path.starts_with(paths::folder(&self.data_dir));
        self.data_folders()
            .any(|folder| is_ours || (path.starts_with(&folder.path) && folder.path.is_dir()))
    }

    /// Drops the states of the component's presets, and our records of it.
    pub fn forget_component(&mut self, id: &str) {
        let cores = cores_key(id);
        for preset in self.config.member_names(&["presets"]) {
            self.config.remove(&["presets", &preset, id]);
            self.config.remove(&["presets", &preset, &cores]);
        }
        self.records.forget(id);
    }

    /// Returns the variables that every script and preset can rely on, except those that depend on
    /// the sandbox.
    pub fn variables(&self) -> BTreeMap<String, String> {
        let mut all = BTreeMap::new();
        for name in self.config.member_names(&["options"]) {
            if let Some(value) = self.config.get(&["options", &name]) {
                all.insert(name, value);
            }
        }
        for DataFolder { name, path } in self.data_folders() {
            if let Some(stem) = name.strip_suffix("_path") {
                all.insert(format!("{stem}_folder"), path.display().to_string());
            }
            all.insert(name, path.display().to_string());
        }
        for folder in self.private_folders() {
            all.insert(folder.variable.into(), folder.path.display().to_string());
        }

        let home = all.get(HOME).cloned().unwrap_or_default();
        let media = all.get("downloaded_media_path").cloned();
        let logs = paths::folder(&self.data_dir).join("config/retrodeck/logs");
        let fixed = [
            ("rdhome", home.clone()),
            ("media_folder", media.unwrap_or_default()),
            ("multi_user_mode", "false".into()),
            ("multi_user_data_folder", format!("{home}/multi-user-data")),
            ("rd_conf", self.config.file.display().to_string()),
            ("rd_xdg_config_logs_path", logs.display().to_string()),
            ("purple", "#a864fc".into()),
        ];
        for (name, value) in fixed {
            all.insert(name.into(), value);
        }
        all.retain(|name, value| variables::is_name(name) && !value.contains('\0'));
        all
    }
}

/// Returns the keys under which the settings file holds the state of a preset.
fn state_keys(id: &str, preset: &PresetKey) -> Vec<String> {
    let name = preset.name.clone();
    match &preset.core {
        Some(core) => vec!["presets".into(), name, cores_key(id), core.clone()],
        None => vec!["presets".into(), name, id.into()],
    }
}

/// Returns the key that groups the states of the cores of the component `id`.
fn cores_key(id: &str) -> String {
    format!("{id}_cores")
}
