//! Game recipes. Most tests have one game, called Kite.

use super::{Folder, Format, Value, World, archive::Entry, file, json, program, sha256};

impl World {
    /// Writes Kite's `.forge.json`.
    pub fn forge(&self, spec: Value) {
        self.library.write("Kite/.forge.json", spec.to_string());
    }

    /// Writes Kite's `.install.json`.
    pub fn install_json(&self, spec: Value) {
        self.library.write("Kite/.install.json", spec.to_string());
    }

    /// Writes Kite's `.mediaitem.json`.
    pub fn metadata(&self, metadata: Value) {
        self.library
            .write("Kite/.mediaitem.json", metadata.to_string());
    }

    /// Makes Kite one build of these steps, which may run `sh`.
    pub fn steps(&self, steps: Value) {
        self.forge(json!([{ "dependencies": ["sh"], "steps": steps }]));
    }

    /// Makes Kite fetch `url` and unpack it into `install`.
    pub fn unpacks(&self, url: &str) {
        self.steps(unpack_steps(url));
    }

    /// Publishes a release of Kite: `install/kite`, which prints `version`, and `files` beside it.
    /// `more` holds further keys of the spec.
    pub fn release_with(&self, version: &str, files: &[(&str, &str)], more: Value) {
        let mut entries: Vec<Entry> = files.iter().map(|(name, text)| file(name, text)).collect();
        entries.push(program("kite", &format!("echo {version}")));
        self.library
            .write(&format!("{version}.tar"), Format::Tar.pack(&entries));
        let mut steps = unpack_steps(&format!("../{version}.tar"));
        steps.as_array_mut().unwrap().push(entry("install/kite"));
        let mut spec = more;
        spec["builds"] = json!([{ "version": version, "steps": steps }]);
        self.forge(spec);
    }

    pub fn release(&self, version: &str, files: &[(&str, &str)]) {
        self.release_with(version, files, json!({}));
    }

    /// Installs Kite with these further arguments, and returns its root.
    #[track_caller]
    pub fn install(&self, arguments: &str) -> Folder {
        self.ok(&format!("install Kite {arguments}"));
        self.root("Kite")
    }

    /// Installs release 1 of Kite and saves a game in it.
    pub fn played(&self) -> Folder {
        self.release("1", &[("one.dat", "one")]);
        let root = self.install("");
        root.write("install/saves/slot", "level 9");
        root
    }
}

fn unpack_steps(url: &str) -> Value {
    json!([
        fetch(url, "download"),
        { "step": "extract", "src": "download", "dest": "install" },
        { "step": "deletePath", "path": "download" },
    ])
}

pub fn fetch(url: &str, dest: &str) -> Value {
    json!({ "step": "fetch", "url": url, "dest": dest })
}

pub fn touch(path: &str) -> Value {
    json!({ "step": "touch", "path": path })
}

pub fn sh(script: &str) -> Value {
    json!({ "step": "run", "cmd": "sh", "args": ["-ec", script] })
}

pub fn entry(executable: &str) -> Value {
    json!({ "step": "defineExecutable", "executable": executable })
}

/// An entry of a ROM's `formats`.
pub fn rom_format(extension: &str, bytes: &[u8]) -> Value {
    json!({ "ext": extension, "filesize": bytes.len(), "checksums": { "sha256": sha256(bytes) } })
}
