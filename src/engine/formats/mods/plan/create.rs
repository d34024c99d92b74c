//! These plans make and remove an instance.

use std::path::{Path, PathBuf};

use super::{
    fetcher::Fetcher,
    install::Purpose,
    planner::{ModPlanner, finish_plan},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::mods::{
        instance::{Content, Instance, InstanceSpec, Vanilla, Version},
        loader::Loader,
        recipe::{MinecraftVersion, RecipeOrigin, VersionFile},
        sources::VersionManifest,
        step::ChangeMode,
    },
    fs::{disk, path::RelPath, tree::Tree},
    plan::{Plan, Planned},
    recipe::{json::JsonSource, library_file::LibraryFile},
    text,
};

/// An instance has this Java unless the user or the version file names another.
const DEFAULT_JAVA: &str = "8";

/// This is what `--loader NAME` or `--loader NAME@VERSION` asks for.
struct WantedLoader<'a> {
    loader: &'static Loader,
    version: Option<&'a str>,
}

impl ModPlanner<'_> {
    pub fn create(&self, spec: &InstanceSpec, existing: &[Instance]) -> Result<Planned> {
        let data_dir = &self.setup.data_dir;
        InstanceSpec::check_name(&spec.name)?;
        let (game_dir, launcher) = spec.choose_location(data_dir)?;
        self.refuse_duplicate(&spec.name, &game_dir, existing)?;
        let wanted_loader = spec.loader.as_deref().map(parse_loader).transpose()?;
        let version_file = self.find_version_file(&spec.minecraft)?;
        let minecraft = version_file.parse(spec.side)?;
        let java = choose_java(spec, &minecraft)?;

        let mut steps = Vec::new();
        let mut fetcher = Fetcher::new(&mut steps, self.client.reporter);
        let jar = fetcher.fetch(&minecraft.jar, &format!("Minecraft {}", minecraft.id))?;
        let vanilla = Vanilla {
            jar: Content::Incoming(jar),
            main_class: minecraft.main_class,
            is_bundle: false,
            libraries: minecraft.libraries,
        };
        let stored_dir = game_dir.strip_prefix(data_dir).unwrap_or(&game_dir);
        let is_folder_in_use = !disk::children(&game_dir)?.is_empty();
        let version = Version::new(&minecraft.id);
        let place = (stored_dir.to_owned(), launcher);
        let instance = Instance {
            released: minecraft.released,
            java,
            // The default folder may hold the worlds of an earlier instance of this name.
            owns_game_dir: stored_dir.starts_with("minecraft") || !is_folder_in_use,
            ..Instance::new(&spec.name, spec.side, version, vanilla, place)
        };

        let mut plan = self.new_instance_plan(&instance);
        plan.steps = steps;
        if is_folder_in_use {
            let folder = text::path(&game_dir);
            let note = format!("it takes over what is in {folder}, worlds included");
            plan.notes.push(note);
        }
        describe_game(&mut plan, &instance);
        let mut index = self.project_index(&instance);
        let mut wanted = Vec::new();
        if let Some(WantedLoader { loader, version }) = wanted_loader {
            wanted.push(index.find_wanted(loader.id, version)?);
        }
        let version_file = version_file.source.text;
        let purpose = Purpose::CreateInstance { version_file };
        self.plan_mods(plan, &mut index, wanted, purpose)
    }

    pub fn remove(&self, instance: &Instance, purge: bool) -> Planned {
        let mut plan = self.new_instance_plan(instance);
        let game_dir = instance.game_dir(&self.setup.data_dir);
        let folder = game_dir.display();
        if !purge {
            plan.notes.push(format!("its worlds stay in {folder}"));
        } else if instance.owns_game_dir {
            let warning = format!("this deletes {folder}, worlds included");
            plan.warnings.push(warning);
        } else {
            let warning = format!("{folder} was in use before this instance, so its worlds stay");
            plan.warnings.push(warning);
        }
        let mut next = instance.clone();
        next.mods.clear();
        finish_plan(plan, next, ChangeMode::Remove { purge })
    }

    fn refuse_duplicate(&self, name: &str, game_dir: &Path, existing: &[Instance]) -> Result<()> {
        for other in existing {
            if other.name == name || other.game_dir(&self.setup.data_dir) == game_dir {
                let what = format!(
                    "the instance {} already has that name or folder",
                    other.name
                );
                return Err(Error::failed(what)
                    .remedy("choose another, or remove it with `forge-tui instance remove`"));
            }
        }
        Ok(())
    }

    /// `name` is the absolute path of a file, or a version that a library has, or else one of
    /// Mojang's.
    fn find_version_file(&self, name: &str) -> Result<VersionFile> {
        if let Some(file) = self.locate_in_library(Path::new(name))? {
            return Ok(VersionFile {
                source: JsonSource::read(&Tree::open(&file.library)?, &file.file)?,
                origin: RecipeOrigin::Library(file),
            });
        }
        if let Some(version_file) = self.library.version_files.get(name) {
            return Ok(version_file.clone());
        }
        VersionManifest::fetch(self.client)?.fetch_version_file(self.client, name)
    }

    /// Returns `path` as a file of the library that holds it, so that its relative URLs may reach
    /// anywhere in that library. Returns `None` unless it is the absolute path of a file.
    fn locate_in_library(&self, path: &Path) -> Result<Option<LibraryFile>> {
        if !path.is_absolute() {
            return Ok(None);
        }
        let Some(folder) = path.parent() else {
            return Ok(None);
        };
        let Some(file_name) = path.file_name() else {
            return Ok(None);
        };
        let folder = folder.canonicalize().cannot("read", path)?;
        // A file outside every library has its own folder as one.
        let root = self.library_holding(&folder).unwrap_or(folder.clone());
        let inner_folder = match folder.strip_prefix(&root) {
            Ok(inner_folder) => RelPath::new(inner_folder).unwrap_or_default(),
            Err(_) => RelPath::default(),
        };
        let file = LibraryFile::file(&root, inner_folder.child(file_name));
        Ok(Some(file))
    }

    fn library_holding(&self, folder: &Path) -> Option<PathBuf> {
        self.setup
            .libraries
            .iter()
            .filter_map(|library| library.folder(self.setup).ok())
            .find(|root| folder.starts_with(root))
    }
}

fn parse_loader(typed: &str) -> Result<WantedLoader<'_>> {
    let (name, version) = match typed.split_once('@') {
        Some((name, version)) => (name, Some(version)),
        None => (typed, None),
    };
    let loader = Loader::by_name(name)?;
    Ok(WantedLoader { loader, version })
}

/// Returns the major version of Java that the user names, or else the one that Minecraft asks for.
fn choose_java(spec: &InstanceSpec, minecraft: &MinecraftVersion) -> Result<Version> {
    let named = spec.java.as_deref().or(minecraft.java.as_deref());
    let java = Version::new(named.unwrap_or(DEFAULT_JAVA)).java_major();
    if java.is_numbered() {
        return Ok(java);
    }
    let typed = spec.java.as_deref().unwrap_or_default();
    Err(Error::invalid(format!("`{typed}` is not a Java version"))
        .remedy("give a number, such as 17"))
}

fn describe_game(plan: &mut Plan, instance: &Instance) {
    plan.choices.push(("Game".into(), instance.describe()));
    if let Some(launcher) = instance.launcher.name() {
        plan.choices.push(("Played with".into(), launcher.into()));
    }
}
