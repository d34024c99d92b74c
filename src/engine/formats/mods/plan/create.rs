//! Plans that make and remove an instance.

use std::path::Path;

use super::{
    lower::Fetcher,
    planner::{Planner, Reason, want},
};
use crate::engine::{
    error::{Error, IoContext, Result},
    formats::mods::{
        instance::{Content, Instance, InstanceSpec, Vanilla, Version},
        recipe::project::Origin,
        sources::{
            loaders,
            mojang::{Manifest, VersionFile},
        },
        step::ChangeMode,
    },
    fs::{disk, path::RelPath, tree::Tree},
    plan::{Plan, Planned},
    recipe::{json::JsonSource, library_file::LibraryFile},
    text,
};

impl Planner<'_> {
    pub fn create(&self, blueprint: &InstanceSpec, existing: &[Instance]) -> Result<Planned> {
        let (name, data_dir) = (&blueprint.name, &self.setup.data_dir);
        InstanceSpec::check_name(name)?;
        let (game_dir, launcher) = blueprint.place(data_dir)?;
        if let Some(other) = existing
            .iter()
            .find(|other| other.name == *name || other.game_dir(data_dir) == game_dir)
        {
            return Err(Error::failed(format!(
                "the instance {} already has that name or folder",
                other.name
            ))
            .remedy("choose another, or remove it with `forge-tui instance remove`"));
        }
        let loader = blueprint.loader.as_deref().map(|text| {
            text.split_once('@')
                .map_or((text, None), |(name, at)| (name, Some(at)))
        });
        let loader = loader
            .map(|(name, version)| Ok::<_, Error>((loaders::by_short_name(name)?, version)))
            .transpose()?;
        let file = self.version_file(&blueprint.minecraft)?;
        let game = file.game(blueprint.side)?;
        let java = Version::new(
            blueprint
                .java
                .as_ref()
                .or(game.java.as_ref())
                .map_or("8", String::as_str),
        )
        .java_major();
        if !java.is_numbered() {
            return Err(Error::invalid(format!(
                "`{}` is not a Java version",
                blueprint.java.as_deref().unwrap_or_default()
            ))
            .remedy("give a number, such as 17"));
        }

        let mut jar_plan = Plan::new(self.request, name, Instance::target_of(name));
        let mut fetcher = Fetcher {
            owner: format!("Minecraft {}", game.id),
            ..Fetcher::new(&mut jar_plan, self.web.reporter)
        };
        let jar = Content::Incoming(fetcher.fetch(&game.jar)?);
        let vanilla = Vanilla {
            jar,
            main_class: game.main_class,
            is_bundle: false,
            libraries: game.libraries,
        };
        let stored_dir = game_dir
            .strip_prefix(data_dir)
            .unwrap_or(&game_dir)
            .to_owned();
        let is_used = !disk::children(&game_dir)?.is_empty();
        let instance = Instance {
            released: game.released,
            java,
            // The default folder may hold the worlds of an earlier instance of this name.
            owns_game_dir: stored_dir.starts_with("minecraft") || !is_used,
            ..Instance::blank(
                name,
                blueprint.side,
                Version::new(&game.id),
                vanilla,
                (stored_dir, launcher),
            )
        };

        let mut plan = Plan {
            steps: jar_plan.steps,
            ..self.blank(&instance, &format!("the instance {name}"))
        };
        plan.notes.extend(is_used.then(|| {
            format!(
                "it takes over what is in {}, worlds included",
                text::path(&game_dir)
            )
        }));
        plan.choices.push(("Game".into(), instance.describe()));
        plan.choices.extend(
            instance
                .launcher
                .name()
                .map(|launcher| ("Played with".into(), launcher.into())),
        );
        let mut universe = self.universe(&instance);
        let wanted = loader
            .map(|(loader, version)| want(&mut universe, loader.id, version))
            .transpose()?;
        self.resolve(
            plan,
            &mut universe,
            wanted.into_iter().collect(),
            Reason::Named,
            Some(file.source.text),
        )
    }

    /// A file, else a version that a library has, else one of Mojang's.
    fn version_file(&self, name: &str) -> Result<VersionFile> {
        let path = Path::new(name);
        if let (true, Some(folder), Some(file)) =
            (path.is_absolute(), path.parent(), path.file_name())
        {
            // Its relative URLs may reach anywhere in the library that holds it.
            let libraries = self
                .setup
                .libraries
                .iter()
                .filter_map(|library| library.folder(self.setup).ok());
            let folder = folder.canonicalize().cannot("read", path)?;
            let root = libraries
                .into_iter()
                .find(|library| folder.starts_with(library))
                .unwrap_or(folder.clone());
            let inside = folder
                .strip_prefix(&root)
                .ok()
                .and_then(|inside| RelPath::new(inside).ok())
                .unwrap_or_default()
                .child(file);
            return Ok(VersionFile {
                source: JsonSource::read(&Tree::open(&root)?, &inside)?,
                origin: Origin::Library(LibraryFile::file(&root, inside)),
            });
        }
        self.mods.minecraft.get(name).cloned().map_or_else(
            || Manifest::fetch(self.web)?.version_file(name, self.web),
            Ok,
        )
    }

    pub fn remove(&self, instance: &Instance, purge: bool) -> Planned {
        let mut plan = self.blank(instance, &format!("the instance {}", instance.name));
        let folder = instance.game_dir(&self.setup.data_dir);
        match (purge, instance.owns_game_dir) {
            (true, true) => plan.warnings.push(format!(
                "this deletes {}, worlds included",
                folder.display()
            )),
            (true, false) => plan.warnings.push(format!(
                "{} was in use before this instance, so its worlds stay",
                folder.display()
            )),
            (false, _) => plan
                .notes
                .push(format!("its worlds stay in {}", folder.display())),
        }
        Self::finish(
            plan,
            Instance {
                mods: Vec::new(),
                ..instance.clone()
            },
            ChangeMode::Remove { purge },
        )
    }
}
