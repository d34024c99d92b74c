//! Made-up components, and the folders that they work in.

use crate::support::*;

pub const STOCK: &str = "; mine\r\n[GPU]\r\nFilter = 0\r\nWide = no\r\n\r\n[Login]\r\nToken = \r\n";
pub const FUNCTIONS: &str = "dir=$XDG_CONFIG_HOME/slate\nini=$dir/s.ini\n";
pub const PREPARE: &str = r#"
[[ $action != reset ]] || { create_dir -d "$dir"; cp "$component_path/rd_config/s.ini" "$ini"; }
dir_prep "$saves_path/slate" "$dir/saves"
"#;

impl World {
    /// Puts a component in the library, under the file names that RetroDECK ships.
    pub fn component(&self, id: &str, mut body: Value, files: &[(&str, &str)]) -> Folder {
        let folder = self.library.create(&format!("components/{id}"));
        body["name"] = id.to_uppercase().into();
        folder.write("component_manifest.json", json!({ id: body }).to_string());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// Installs `slate`, which has one config file and keeps saves.
    pub fn with_slate(self, body: Value, files: &[(&str, &str)]) -> Self {
        let own = [
            ("component_functions.sh", FUNCTIONS),
            ("component_prepare.sh", PREPARE),
            ("rd_config/s.ini", STOCK),
        ];
        self.component("slate", body, &[&own, files].concat());
        let has_yes = self.options.iter().any(|it| it == "--yes");
        self.ok(if has_yes {
            "install slate"
        } else {
            "install slate --yes"
        });
        self
    }

    /// Installs `slate` with a menu entry `go`, which runs whatever [`World::script`] is given.
    pub fn with_scripts(self) -> Self {
        let go = json!({"name": "Go", "command": r#"source "$XDG_CACHE_HOME/go.sh""#});
        self.with_slate(json!({"configurator_menus": {"tools": {"go": go}}}), &[])
    }

    #[track_caller]
    pub fn script(&self, code: i32, text: &str) -> Ran {
        self.next_script(text).exits(code, "component run slate go")
    }

    pub fn next_script(&self, text: &str) -> &Self {
        self.data().write("retrodeck/cache/go.sh", text);
        self
    }

    pub fn config(&self) -> Folder {
        Folder(self.data().path("retrodeck/config"))
    }

    /// The parent of the data folders.
    pub fn rd_home(&self) -> Folder {
        Folder(self.data().path("retrodeck/home"))
    }

    pub fn settings(&self) -> Value {
        serde_json::from_str(&self.config().read("retrodeck/retrodeck.json")).unwrap()
    }

    pub fn set_path(&self, name: &str, folder: &std::path::Path) {
        let mut settings = self.settings();
        settings["paths"][name] = json!(folder);
        self.config()
            .write("retrodeck/retrodeck.json", settings.to_string());
    }

    /// The state of one of `slate`'s own presets, as the command reports it.
    pub fn state(&self, preset: &str) -> String {
        let rows = self
            .ok(&format!("component preset slate {preset} --json"))
            .json();
        rows[0]["value"].as_str().unwrap().into()
    }

    /// The contents of every file in the backups, sorted.
    pub fn backed_up(&self) -> Vec<String> {
        contents(&Folder(self.rd_home().path("backups")))
    }
}

/// The contents of every plain file, sorted.
pub fn contents(folder: &Folder) -> Vec<String> {
    let plain = folder
        .files()
        .into_iter()
        .filter(|name| !folder.path(name).is_symlink());
    let mut all: Vec<_> = plain
        .map(|name| String::from_utf8_lossy(&folder.bytes(&name)).into_owned())
        .collect();
    all.sort();
    all
}

/// A `change` in the section `GPU` of `slate`'s config file.
pub fn change(key: &str, value: &str) -> Value {
    json!({
        "action": "change", "section": "GPU", "setting_name": key, "new_setting_value": value,
        "target_file": "$ini", "defaults_file": "$component_path/rd_config/s.ini",
    })
}

/// A manifest whose presets are each off or on.
pub fn switches(mut actions: Value) -> Value {
    let names = actions.as_object().unwrap().keys();
    let listed: Value = names
        .map(|name| (name.clone(), json!(["false", "true"])))
        .collect();
    actions["config_file_format"] = "duckstation".into();
    json!({"compatible_presets": listed, "preset_actions": actions})
}

pub fn with(mut object: Value, more: Value) -> Value {
    object
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    object
}
