//! Mods and instances. Most tests have one instance, `home`, whose game folder is `game`.

use std::{collections::BTreeMap, io::Read, ops::Deref};

use sha2::Digest;

use super::{Folder, Format, Server, Value, World, file, json, sha256};

/// Each service that the product knows, and its path on the loopback server.
const SERVICES: [(&str, &str); 7] = [
    ("https://api.modrinth.com/v2", "/modrinth"),
    ("https://cdn.modrinth.com", "/cdn"),
    ("https://launchermeta.mojang.com", "/mojang"),
    ("https://meta.fabricmc.net/v2/versions/loader", "/fabric"),
    ("https://meta.quiltmc.org/v3/versions/loader", "/quilt"),
    ("https://maven.fabricmc.net", "/maven"),
    ("https://elsewhere.example", "/elsewhere"),
];

/// A world with a Minecraft version in `mc/version.json`, and every service mirrored to `server`.
pub struct Game {
    pub world: World,
    pub server: Server,
    pub dir: Folder,
}

impl Deref for Game {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl Game {
    /// With no instance yet.
    pub fn without_instance() -> Self {
        let (mut world, server) = (World::new(), Server::start());
        for (from, to) in SERVICES {
            world = world.with(&format!("--mirror {from}={}", server.url(to)));
        }
        let game = Self {
            dir: Folder(world.top.path("game")),
            world,
            server,
        };
        game.minecraft("1.20.4", &vanilla());
        game
    }

    pub fn with(options: &str) -> Self {
        let game = Self::without_instance();
        game.create(options);
        game
    }

    pub fn client() -> Self {
        Self::with("--dir game")
    }

    pub fn server() -> Self {
        Self::with("--dir game --server")
    }

    #[track_caller]
    pub fn create(&self, options: &str) {
        self.ok(&format!(
            "instance create home --minecraft mc/version.json {options}"
        ));
    }

    pub fn minecraft(&self, id: &str, jar: &[u8]) -> Value {
        let download = json!({ "sha1": sha1(jar), "size": jar.len(), "url": "game.jar" });
        let library = |name: &str| {
            let artifact = json!({ "path": "x.jar", "sha1": sha1(""), "size": 0, "url": self.server.url("/x") });
            json!({ "name": name, "downloads": { "artifact": artifact } })
        };
        let version = json!({
            "id": id,
            "releaseTime": "2023-08-01T00:00:00+00:00",
            "mainClass": "game.Client",
            "javaVersion": { "majorVersion": 17 },
            "downloads": { "client": download, "server": download },
            "arguments": { "game": ["--demo"], "jvm": [] },
            "libraries": [library("mojang:one:1"), library("mojang:two:1")],
        });
        self.top.write("mc/game.jar", jar);
        self.top.write("mc/version.json", version.to_string());
        version
    }

    /// Writes a project of `(version, steps)`, newest first. A file that a step names is taken from
    /// the folder `ID/` of the library if it is there, and else is served holding `ID VERSION`.
    pub fn project(&self, id: &str, versions: &[(&str, Value)]) {
        let version = |(version, steps): &(&str, Value)| {
            let files = named_files(steps).into_iter().map(|name| {
                let body = std::fs::read(self.library.path(&format!("{id}/{name}")))
                    .unwrap_or_else(|_| format!("{id} {version}").into());
                let url = self.server.serve(&format!("/{id}/{version}/{name}"), &body);
                json!({ "name": name, "sha256": sha256(body), "downloads": [url] })
            });
            json!({ "id": version, "files": files.collect::<Vec<_>>(), "installation": steps })
        };
        let versions: Vec<_> = versions.iter().map(version).collect();
        let project =
            json!({ "schemaVersion": "1.0.0", "id": id, "name": id, "versions": versions });
        self.library
            .write(&format!("{id}/{id}.modip.json"), project.to_string());
    }

    /// A project whose one version is `1`.
    pub fn script(&self, id: &str, steps: Value) {
        self.project(id, &[("1", steps)]);
    }

    /// Puts a zip of these files beside the project `id`.
    pub fn zip(&self, id: &str, name: &str, files: &[(&str, &str)]) {
        self.library.write(&format!("{id}/{name}"), zip(files));
    }

    pub fn show(&self) -> Value {
        self.ok("instance show home --json").json()
    }

    /// `ID@VERSION` of each installed mod, sorted and joined by spaces.
    pub fn mods(&self) -> String {
        let word = |it: &Value| format!("{}@{}", text(&it["id"]), text(&it["version"]));
        let mut all: Vec<_> = self.show()["mods"]
            .as_array()
            .unwrap()
            .iter()
            .map(word)
            .collect();
        all.sort();
        all.join(" ")
    }

    pub fn forks(&self, id: &str) -> Value {
        let shown = self.show();
        shown["mods"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["id"] == id)
            .unwrap()["forks"]
            .clone()
    }

    pub fn jar(&self) -> Vec<u8> {
        std::fs::read(text(&self.show()["jar"])).unwrap()
    }

    /// All that a player could tell apart: what is shown, the jar, and every file and folder.
    pub fn state(&self) -> (Value, String, BTreeMap<String, String>) {
        let shown = self.show();
        let jar = sha256(std::fs::read(text(&shown["jar"])).unwrap());
        (shown, jar, contents(&self.dir))
    }

    /// Checks that `line` exits with `code`, says `phrases` and changes nothing.
    #[track_caller]
    pub fn refuses(&self, code: i32, line: &str, phrases: &[&str]) {
        let before = self.state();
        self.exits(code, line).says(phrases);
        assert_eq!(self.state(), before, "after {line}");
    }

    /// Serves Fabric or Quilt 0.15 as the newest stable loader for 1.20.4.
    pub fn serve_loader(&self, loader: &str) {
        let listed = [("0.16-beta", false), ("0.15", true)]
            .map(|(version, stable)| json!({ "loader": { "version": version, "stable": stable } }));
        self.server
            .serve(&format!("/{loader}/1.20.4"), json!(listed).to_string());
        self.server
            .serve("/maven/net/loader/0.15/loader-0.15.jar", "loader");
        for (kind, class) in [("profile", "knot.Client"), ("server", "knot.Server")] {
            let profile = json!({
                "inheritsFrom": "1.20.4",
                "mainClass": class,
                "arguments": { "game": [], "jvm": ["-DEmu= game.Main "] },
                "libraries": [{ "name": "net:loader:0.15", "url": "https://maven.fabricmc.net/" }],
            });
            self.server.serve(
                &format!("/{loader}/1.20.4/0.15/{kind}/json"),
                profile.to_string(),
            );
        }
    }
}

fn named_files(value: &Value) -> std::collections::BTreeSet<String> {
    match value {
        Value::Array(all) => all.iter().flat_map(named_files).collect(),
        Value::Object(keys) => keys
            .iter()
            .flat_map(|(key, value)| match key.as_str() {
                "file" | "modipFilename" => [text(value).into()].into(),
                _ => named_files(value),
            })
            .collect(),
        _ => [].into(),
    }
}

/// Every file's mode and text, and every folder.
fn contents(folder: &Folder) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    for entry in std::fs::read_dir(&folder.0).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            let inner = contents(&Folder(entry.path())).into_iter();
            all.extend(inner.map(|(path, about)| (format!("{name}/{path}"), about)));
            all.insert(name, "folder".into());
        } else {
            all.insert(
                name.clone(),
                format!("{:o} {}", folder.mode(&name), folder.read(&name)),
            );
        }
    }
    all
}

pub fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is not text"))
}

pub fn sha1(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(sha1::Sha1::digest(bytes))
}

pub fn sha512(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(sha2::Sha512::digest(bytes))
}

pub fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    Format::Zip.pack(
        &files
            .iter()
            .map(|(name, body)| file(name, body))
            .collect::<Vec<_>>(),
    )
}

/// The text of each entry.
pub fn unzip(bytes: &[u8]) -> BTreeMap<String, String> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
    let entry = |index| {
        let (mut entry, mut body) = (archive.by_index(index).unwrap(), String::new());
        entry.read_to_string(&mut body).unwrap();
        (String::from_utf8_lossy(entry.name_raw()).into_owned(), body)
    };
    let count = zip::ZipArchive::new(std::io::Cursor::new(bytes))
        .unwrap()
        .len();
    (0..count).map(entry).collect()
}

pub const MANIFEST: (&str, &str) = ("META-INF/MANIFEST.MF", "Main-Class: game.Server\r\n");

pub fn vanilla() -> Vec<u8> {
    zip(&[
        MANIFEST,
        ("META-INF/GAME.SF", ""),
        ("META-INF/services/s", "s"),
        ("a.class", "game"),
    ])
}

pub fn depends(id: &str, version: &str) -> Value {
    json!({ "type": "depends", "id": id, "version": version })
}

pub fn conflicts(id: &str, version: &str) -> Value {
    json!({ "type": "conflicts", "id": id, "version": version })
}

pub fn recommends(id: &str) -> Value {
    json!({ "type": "recommends", "id": id })
}

/// A dependency on `minecraft` or `java`.
pub fn needs(fact: &str, version: impl Into<Value>) -> Value {
    json!({ "type": "depends", "specialID": fact, "version": version.into() })
}

pub fn place(directory: &str, file: &str) -> Value {
    json!({ "type": "placeInDirectory", "directory": directory, "file": file })
}

pub fn extract(directory: &str, file: &str) -> Value {
    json!({ "type": "extractZip", "directory": directory, "file": file })
}

pub fn jar_mod(file: &str) -> Value {
    json!({ "type": "jarMod", "file": file })
}

/// Its file is `lib.jar`.
pub fn library(name: &str) -> Value {
    let downloads = json!({ "artifact": { "modipFilename": "lib.jar" } });
    json!({ "type": "addClasspathLibrary", "library": { "name": name, "downloads": downloads } })
}

/// `step` with `before` or `after` another.
pub fn ordered(mut step: Value, side: &str, other: &str) -> Value {
    step[side] = json!([other]);
    step
}

pub fn main_class(from: &[&str], to: &str) -> Value {
    json!({ "type": "setMainClass", "from": from, "to": to })
}

/// Each branch's label is its id in capitals.
pub fn fork(id: &str, branches: &[(&str, Value)]) -> Value {
    let branch = |(id, steps): &(&str, Value)| {
        (
            (*id).to_owned(),
            json!({ "label": id.to_uppercase(), "steps": steps }),
        )
    };
    let branches: serde_json::Map<_, _> = branches.iter().map(branch).collect();
    json!({ "type": "fork", "id": id, "branches": branches })
}
