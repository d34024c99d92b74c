//! Building an instance's next root from its record, and the edits that its shared folders need.
//!
//! Every check is made here, before the commit writes anything.

use super::{
    footprint::{Changed, Reconcile},
    jar::{self, Jar},
    record::{Instance, RECORD, Side},
    store::{Store, VERSION_FILE, named, stored},
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::step::{ChangeMode, InstanceChange},
    fs::{
        disk,
        merge::{Edit, Merge},
        path::RelPath,
        tree::Tree,
        writer::Attributes,
    },
    staging::Staging,
    store,
};

impl InstanceChange {
    pub fn assemble(&self, staging: &Staging) -> Result<Vec<Merge>> {
        let (target, mut next) = (&staging.target, self.next.clone());
        let now = Instance::load(&target.root())?;
        if now.as_ref().map(|now| now.revision)
            != (!matches!(self.mode, ChangeMode::Create(_))).then_some(next.revision)
        {
            return Err(Error::failed(format!(
                "the instance {} has changed since this was planned",
                next.name
            ))
            .remedy("try again"));
        }
        let earlier =
            [target.root(), target.previous().tree()].map(|root| Tree::open_if_present(&root));
        let store = Store {
            staging,
            earlier: earlier.into_iter().flatten().flatten().collect(),
        };
        store.take_in(&mut next)?;
        if let ChangeMode::Create(version_file) = &self.mode {
            staging.write_quietly(|writer| {
                writer.write_file(
                    &named(VERSION_FILE),
                    Attributes::default(),
                    version_file.as_bytes(),
                )
            })?;
            learn_from_jar(&mut next, &store)?;
        }
        next.check_order()?;

        let is_removal = matches!(self.mode, ChangeMode::Remove { .. });
        if !is_removal {
            self.build_root(&mut next, now.as_ref(), &store)?;
        }
        let mut merges = vec![self.merge_game_dir(&mut next, now.as_ref(), &store)?];
        merges.extend(next.merge_launcher(&store, &self.mode)?);
        if is_removal {
            return staging.tree.remove(&named("store")).map(|()| merges);
        }

        let mut held: Vec<_> = next
            .in_game_dir
            .covered()
            .chain(next.in_launcher.covered())
            .collect();
        held.extend(
            next.mods
                .iter_mut()
                .flat_map(|owner| owner.contents_mut())
                .filter_map(|content| content.hash().ok()),
        );
        held.into_iter()
            .chain([next.vanilla.jar.hash()?])
            .try_for_each(|hash| store.share(&stored(hash)))?;
        store.share(&named(VERSION_FILE))?;
        next.revision += 1;
        store::save(&staging.tree.host_path(&named(RECORD)), &next)?;
        Ok(merges)
    }

    fn build_root(&self, next: &mut Instance, now: Option<&Instance>, store: &Store) -> Result<()> {
        for (path, content) in next.library_files() {
            store.copy_out(content, &named("libraries").join(&path))?;
        }
        let (game_jar, jar_mods) = (named("game.jar"), next.jar_mods()?);
        let contents = |instance: &Instance| {
            instance.jar_mods().ok().map(|all| {
                all.iter()
                    .map(|it| it.1.content.clone())
                    .collect::<Vec<_>>()
            })
        };
        let is_current = now.is_some_and(|now| contents(now) == contents(next))
            && !matches!(self.mode, ChangeMode::Repair(_));
        let hash = if is_current
            && store
                .earlier
                .first()
                .is_some_and(|root| root.open_file(&game_jar).is_ok())
        {
            store.share(&game_jar)?;
            now.and_then(|now| now.jar)
        } else if jar_mods.is_empty() {
            store.copy_out(&next.vanilla.jar, &game_jar)?;
            Some(next.vanilla.jar.hash()?)
        } else {
            let mods = jar_mods.iter().map(|(owner, it)| {
                Jar::open(
                    store.open(&it.content)?,
                    format!("the jar mod of {}", owner.label()),
                )
            });
            let game = Jar::open(store.open(&next.vanilla.jar)?, "the game's jar".into())?;
            let merged = jar::merge(
                Some(game),
                mods.collect::<Result<_>>()?,
                store.scratch()?,
                store.staging.reporter,
            )?;
            Some(store.staging.write_quietly(|writer| {
                writer.write_file(&game_jar, Attributes::default(), merged)
            })?)
        };
        next.jar = hash;
        Ok(())
    }

    fn merge_game_dir(
        &self,
        next: &mut Instance,
        now: Option<&Instance>,
        store: &Store,
    ) -> Result<Merge> {
        let (root, reporter) = (
            next.game_dir(&store.staging.target.data_dir),
            store.staging.reporter,
        );
        let tree = Tree::open_if_present(&root)?;
        if tree.is_none()
            && now.is_some()
            && next.game_dir.is_absolute()
            && !root.parent().is_some_and(|above| above.exists())
        {
            return Err(
                Error::failed(format!("the game folder {} is not there", root.display()))
                    .remedy("plug in its drive"),
            );
        }
        let settled = if self.mode == ChangeMode::Rollback {
            next.clone()
        } else {
            now.cloned().unwrap_or_else(|| Instance {
                mods: Vec::new(),
                ..next.clone()
            })
        };
        let wanted = next.stack(
            &settled,
            matches!(self.mode, ChangeMode::Mods { force: true, .. }),
        )?;
        let policy = |owner: &str| match &self.mode {
            ChangeMode::Repair(id) if id == owner => (Changed::SetAside, true),
            ChangeMode::Mods { purge: true, .. }
                if settled.get(owner).is_some() && next.get(owner).is_none() =>
            {
                (Changed::Discard, false)
            }
            ChangeMode::Mods { touched, .. } => {
                (Changed::Keep, touched.iter().any(|id| id == owner))
            }
            ChangeMode::Remove { purge: true } => (Changed::Discard, false),
            _ => (Changed::Keep, false),
        };
        let merge = Merge {
            root,
            edits: Vec::new(),
        };
        let mut reconcile = Reconcile {
            tree: tree.as_ref(),
            store,
            policy: &policy,
            merge,
            reporter,
        };
        let folders = next
            .mods
            .iter()
            .flat_map(|owner| owner.folders.clone())
            .collect();
        let footprint = reconcile.run(&next.in_game_dir, &wanted, &folders)?;
        let mut merge = reconcile.merge;
        next.in_game_dir = footprint;

        if self.mode == (ChangeMode::Remove { purge: true }) && next.owns_game_dir {
            let all = disk::children(&merge.root)?
                .into_iter()
                .filter_map(|path| Some(RelPath::root().child(path.file_name()?)));
            merge.edits = all.map(|path| (path, Edit::Remove)).collect();
        }
        if matches!(self.mode, ChangeMode::Remove { .. }) && (next.owns_game_dir || tree.is_none())
        {
            merge.edits.push((RelPath::root(), Edit::Prune));
        }
        Ok(merge)
    }
}

fn learn_from_jar(next: &mut Instance, store: &Store) -> Result<()> {
    if next.side == Side::Server {
        let mut jar = Jar::open(store.open(&next.vanilla.jar)?, "the server's jar".into())?;
        next.vanilla.is_bundle = jar.is_bundle();
        next.vanilla.main_class = Some(jar.main_class().ok_or_else(|| {
            Error::failed("the server's jar cannot be started")
                .why("its manifest names no Main-Class")
        })?);
    }
    Ok(())
}
