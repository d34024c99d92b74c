//! A home, a library and a data folder that exist for one test only.

use std::{
    collections::BTreeMap,
    env,
    ffi::OsString,
    fs,
    os::unix::fs::{PermissionsExt, symlink},
    path::{Path, PathBuf},
    process::Command,
};

use super::{Ran, Running};

/// Commands are written as in a shell: words apart by spaces, and `'…'` around one that has any.
/// They run in [`World::top`], so relative paths start there.
pub struct World {
    pub top: Folder,
    pub home: Folder,
    pub library: Folder,
    /// The whole environment of every command.
    pub env: BTreeMap<&'static str, OsString>,
    /// Put before the words of every command.
    pub options: Vec<String>,
    /// A program and its arguments that start the binary, such as `sh -c …`.
    pub wrapper: Vec<String>,
    _temporary: tempfile::TempDir,
}

#[derive(Debug, Clone)]
pub struct Folder(pub PathBuf);

impl World {
    pub const BINARY: &str = env!("CARGO_BIN_EXE_forge-tui");

    /// Commands use [`World::library`].
    pub fn new() -> Self {
        let world = Self::bare();
        let option = format!("--library '{}'", world.library.0.display());
        world.with(&option)
    }

    /// As [`World::new`], with a recipe's code agreed to and run without bubblewrap.
    pub fn trusting() -> Self {
        Self::new().with("--yes --no-sandbox")
    }

    /// As on a first run: no library is in use.
    pub fn bare() -> Self {
        let temporary = tempfile::tempdir().unwrap();
        let top = Folder(temporary.path().canonicalize().unwrap());
        let [home, library, bin] = ["home", "library", "bin"].map(|name| top.create(name));
        let system = env::var_os("PATH").unwrap();
        let path = env::join_paths([bin.0].into_iter().chain(env::split_paths(&system))).unwrap();
        let env = BTreeMap::from([
            ("PATH", path),
            ("HOME", home.0.clone().into()),
            ("XDG_CONFIG_HOME", home.path(".config").into()),
            ("XDG_DATA_HOME", home.path(".local/share").into()),
            ("XDG_CACHE_HOME", home.path(".cache").into()),
            ("LANG", "C.UTF-8".into()),
        ]);
        Self {
            top,
            home,
            library,
            env,
            options: vec![],
            wrapper: vec![],
            _temporary: temporary,
        }
    }

    /// Adds options to every command.
    pub fn with(mut self, options: &str) -> Self {
        self.options.extend(words(options));
        self
    }

    /// Every command fails to allocate past 256 MiB.
    pub fn within_256_mib(mut self) -> Self {
        self.wrapper = ["sh", "-c", "ulimit -d 262144; exec \"$@\"", "sh"]
            .map(String::from)
            .into();
        self
    }

    /// Leaves on `PATH` only these of the machine's programs, and the stand-ins.
    pub fn with_only_tools(mut self, names: &[&str]) -> Self {
        for name in names {
            self.top
                .link(&format!("bin/{name}"), which::which(name).unwrap());
        }
        self.env.insert("PATH", self.top.path("bin").into());
        self
    }

    /// Puts a shell script on `PATH`, ahead of any real program of that name.
    pub fn stand_in(&self, name: &str, script: &str) {
        let path = self
            .top
            .write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn data(&self) -> Folder {
        Folder(self.home.path(".local/share/forge-tui"))
    }

    /// The folder that `where` prints.
    pub fn root(&self, item: &str) -> Folder {
        Folder(self.ok(&format!("where '{item}'")).out.trim_end().into())
    }

    /// The status that `list` gives.
    pub fn status(&self, id: &str) -> String {
        let list = self.ok("list --json").json();
        let row = list.as_array().unwrap().iter().find(|row| row["id"] == id);
        row.unwrap_or_else(|| panic!("{id} is not in {list}"))["status"]
            .as_str()
            .unwrap()
            .into()
    }

    /// The program and all its arguments, for starting it some other way with [`World::env`].
    pub fn argv(&self, line: &str) -> Vec<String> {
        [
            &self.wrapper[..],
            &[Self::BINARY.into()],
            &self.options,
            &words(line),
        ]
        .concat()
    }

    pub fn command(&self, line: &str) -> Command {
        let argv = self.argv(line);
        let mut command = Command::new(&argv[0]);
        command
            .args(&argv[1..])
            .env_clear()
            .envs(&self.env)
            .current_dir(&self.top.0);
        command
    }

    pub fn start(&self, line: &str) -> Running {
        Running::start(self.command(line))
    }

    #[track_caller]
    pub fn exits(&self, code: i32, line: &str) -> Ran {
        self.start(line).exits(code)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.exits(0, line)
    }
}

fn words(line: &str) -> Vec<String> {
    let parts = line
        .split('\'')
        .enumerate()
        .flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
    parts.map(str::to_owned).collect()
}

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn create(&self, name: &str) -> Self {
        fs::create_dir_all(self.path(name)).unwrap();
        Self(self.path(name))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.with_parent(name);
        fs::write(&path, contents).unwrap();
        path
    }

    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        symlink(target, self.with_parent(name)).unwrap();
    }

    fn with_parent(&self, name: &str) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.path(name)
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name))
            .or_else(|_| fs::remove_dir_all(self.path(name)))
            .unwrap();
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).symlink_metadata().is_ok()
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        match fs::read(self.path(name)) {
            Ok(bytes) => bytes,
            Err(error) => panic!("{name}: {error}; there are {:#?}", self.files()),
        }
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().permissions().mode() & 0o7777
    }

    /// Where the link `name` points.
    pub fn target(&self, name: &str) -> String {
        self.path(name).read_link().unwrap().display().to_string()
    }

    /// Every file and link at any depth, sorted; none if the folder is absent.
    pub fn files(&self) -> Vec<String> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                files.extend(
                    Self(entry.path())
                        .files()
                        .iter()
                        .map(|it| format!("{name}/{it}")),
                );
            } else {
                files.push(name);
            }
        }
        files.sort();
        files
    }

    /// Every file with its text, for comparing a whole folder.
    pub fn snapshot(&self) -> BTreeMap<String, String> {
        self.files()
            .into_iter()
            .map(|name| (name.clone(), self.read(&name)))
            .collect()
    }
}
