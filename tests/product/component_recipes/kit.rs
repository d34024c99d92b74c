//! What the tests of component recipes share: a component called heron, and stand-ins for the web,
//! git, AppImages and Flathub.

use std::{fs, path::Path, process::Command};

use crate::support::{archive::Entry, *};

pub const BUILD: &str = "component build library/heron --out out";
const HOSTS: [&str; 6] = [
    "https://github.com",
    "https://api.github.com",
    "https://gitlab.com",
    "https://flathub.org",
    "https://buildbot.libretro.com",
    "http://bluemsx.msxblue.com",
];

/// A world in which `https://HOST/PATH` is the server's `/HOST/PATH`.
pub struct Kit {
    pub world: World,
    pub server: Server,
}

pub fn asset(kind: &str, source: &str, dest: &str) -> Value {
    json!({ "type": kind, "source": source, "dest": dest })
}

pub fn create(dest: &str, contents: &str) -> Value {
    json!({ "type": "create", "dest": dest, "contents": contents })
}

pub fn source(kind: &str, url: &str, extraction: &str, assets: &[Value]) -> Value {
    json!({ "source_type": kind, "source_url": url, "extraction_type": extraction, "assets": assets })
}

pub fn with(mut object: Value, key: &str, value: impl Into<Value>) -> Value {
    object[key] = value.into();
    object
}

/// The recipe's own folder as a source.
pub fn own(assets: &[Value]) -> Value {
    source("local", "$REPO_ROOT/$COMPONENT_NAME", "local", assets)
}

/// A source at `version` whose whole archive, and `version`, become the artifact.
pub fn whole(kind: &str, url: &str, version: &str) -> Value {
    let assets = [asset("dir", "", ""), create("version", "$SOURCE_VERSION")];
    with(source(kind, url, "archive", &assets), "version", version)
}

/// A 64-bit ELF header whose one section ends the program. It cannot be run.
pub fn elf_stub() -> Vec<u8> {
    let mut elf = [&b"\x7fELF\x02\x01\x01\0AI\x02"[..], &[0; 181]].concat();
    (elf[0x28], elf[0x3a], elf[0x3c]) = (128, 64, 1);
    elf[64..68].copy_from_slice(b"hsqs");
    elf
}

impl Kit {
    pub fn new() -> Self {
        let (mut world, server) = (World::new(), Server::start());
        for host in HOSTS {
            world = world.with(&format!("--mirror {host}={}", server.url(&route(host))));
        }
        let no_bus = format!("unix:path={}", world.top.path("no-bus").display());
        world.env.extend([
            (
                "FLATPAK_SYSTEM_DIR",
                world.top.path("flatpak-system").into(),
            ),
            ("DBUS_SYSTEM_BUS_ADDRESS", no_bus.clone().into()),
            ("DBUS_SESSION_BUS_ADDRESS", no_bus.into()),
        ]);
        Self { world, server }
    }

    pub fn serve(&self, url: &str, body: impl AsRef<[u8]>) {
        self.server.serve(&route(url), body);
    }

    pub fn serve_zip(&self, url: &str, entries: &[Entry]) {
        self.serve(url, Format::Zip.pack(entries));
    }

    pub fn recipe(&self, sources: &[Value]) -> Folder {
        let folder = self.world.library.create("heron");
        folder.write(
            "component_recipe.json",
            json!({ "heron": sources }).to_string(),
        );
        folder
    }

    /// Builds these sources, and returns the artifact unpacked.
    #[track_caller]
    pub fn build(&self, sources: &[Value]) -> Folder {
        self.recipe(sources);
        self.world.ok(BUILD);
        self.artifact("heron")
    }

    /// Checks that the build ends with `code`, says `phrases` and adds nothing.
    #[track_caller]
    pub fn fails(&self, code: i32, sources: &[Value], phrases: &[&str]) {
        self.recipe(sources);
        self.world
            .exits(code, "component build library/heron --out refused")
            .says(phrases);
        assert!(!self.world.top.has("refused"));
    }

    pub fn artifact(&self, name: &str) -> Folder {
        self.untar(&self.world.top.path(&format!("out/{name}.tar.gz")))
    }

    pub fn untar(&self, archive: &Path) -> Folder {
        let folder = self.scratch();
        let unzipped = flate2::read::GzDecoder::new(fs::File::open(archive).unwrap());
        tar::Archive::new(unzipped).unpack(&folder.0).unwrap();
        folder
    }

    pub fn scratch(&self) -> Folder {
        Folder(tempfile::tempdir_in(&self.world.top.0).unwrap().keep())
    }

    /// Runs a shell script in `folder`, in the world's environment, and returns what it printed.
    #[track_caller]
    pub fn sh(&self, folder: &Folder, script: &str) -> String {
        let mut command = Command::new("sh");
        command
            .args(["-ec", script])
            .env_clear()
            .envs(&self.world.env)
            .current_dir(&folder.0);
        Running::start(command).exits(0).out.trim().into()
    }

    /// A repository that `url` is mirrored to.
    pub fn repository(&mut self, url: &str) -> Folder {
        let folder = self.scratch();
        self.sh(&folder, "git init -q -b main");
        let mirror = format!("{url}=file://{}", folder.0.display());
        self.world.options.splice(0..0, ["--mirror".into(), mirror]);
        folder
    }

    pub fn commit(&self, repository: &Folder) -> String {
        let commit = "git -c user.name=A -c user.email=a@example.org commit -qm Change";
        self.sh(
            repository,
            &format!("git add .; {commit}; git rev-parse HEAD"),
        )
    }

    pub fn appimage(&self, entries: &[Entry], compressor: &str) -> Vec<u8> {
        let folder = self.scratch();
        tar::Archive::new(&Format::Tar.pack(entries)[..])
            .unpack(folder.path("root"))
            .unwrap();
        self.sh(
            &folder,
            &format!("mksquashfs root image -comp {compressor} -all-root -quiet"),
        );
        [elf_stub(), folder.bytes("image")].concat()
    }

    /// Publishes an app, or with a `version` a runtime, on a local Flathub. Returns its commit.
    pub fn publish(&self, id: &str, version: Option<&str>, entries: &[Entry]) -> String {
        let (folder, hub) = (
            self.scratch(),
            self.world.top.path("hub").display().to_string(),
        );
        let (files, group, options) = match version {
            Some(_) => ("usr", "[Runtime]", "--runtime"),
            None => (
                "files",
                "[Application]\nruntime=org.example.Platform/x86_64/1.0",
                "",
            ),
        };
        folder.write("metadata", format!("{group}\nname={id}\n"));
        folder.create("files");
        folder.create("export");
        tar::Archive::new(&Format::Tar.pack(entries)[..])
            .unpack(folder.path(files))
            .unwrap();
        let branch = version.unwrap_or("stable");
        let printed = self.sh(
            &folder,
            &format!(
                "flatpak build-export {options} {hub} . {branch}; flatpak build-update-repo {hub}"
            ),
        );
        let remote = format!("[Flatpak Repo]\nUrl=file://{hub}\n");
        self.serve("https://flathub.org/repo/flathub.flatpakrepo", remote);
        printed
            .lines()
            .find_map(|line| line.strip_prefix("Commit: "))
            .unwrap()
            .into()
    }
}

/// The server's path for a URL.
pub fn route(url: &str) -> String {
    format!("/{}", url.split_once("://").unwrap().1)
}

/// A release as GitHub's API describes it.
pub fn release(tag: &str, day: u8, urls: &[&str]) -> Value {
    let assets: Vec<_> = urls
        .iter()
        .map(|url| json!({ "browser_download_url": url, "digest": null }))
        .collect();
    json!({ "tag_name": tag, "published_at": format!("2026-01-{day:02}T00:00:00Z"), "assets": assets })
}
