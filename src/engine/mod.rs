//! The installer itself. It is synchronous, prints nothing and knows no terminal.
//!
//! ```text
//! scan ─> Catalog ─> plan(Request) ─> Questions ─> more answers, and plan again
//!                                 └─> Plan ─> run ─> Events, and a Receipt
//! ```
//! [`Engine`] is all that the front ends call; slow calls take a [`Watch`] to report and cancel by.

pub mod error;
pub mod facts;
mod games;
pub mod host;
pub mod id;
mod json;
pub mod library;
pub mod plan;
pub mod roms;
pub mod run;
pub mod settings;
pub mod setup;
pub mod store;
pub mod text;

use std::{ffi::OsString, path::PathBuf};

use self::{
    error::{Error, Result},
    games::GameDetails,
    host::{tree, watch::Watch},
    library::{Catalog, Details, Installed, Item, Location, Recipe},
    plan::{Action, Commit, Goal, Plan, Planned, Request},
    roms::{Held, Import, Roms, Sorted},
    run::{
        launch::Launch,
        maintain::{self, Sweep, Verdict},
        swap,
    },
    settings::{Setting, SettingsFile},
    setup::Setup,
    store::target::{Area, Target},
};

#[derive(Debug, Clone)]
pub struct Engine {
    pub setup: Setup,
}

impl Engine {
    /// Finishes or undoes whatever a killed job left. Returns what it could not.
    pub fn recover(&self) -> Vec<Error> {
        swap::recover(&self.setup.data_dir)
    }

    pub fn scan(&self, watch: Watch) -> Result<Catalog> {
        Catalog::scan(&self.setup, watch)
    }

    pub fn target(&self, item: &Item) -> Target {
        item.target().at(&self.setup.data_dir)
    }

    pub fn details(&self, catalog: &Catalog, item: &Item, watch: Watch) -> Result<Details> {
        let game = item
            .game()
            .map(|game| GameDetails::of(game, &catalog.dumps, &Roms::open(&self.setup)?, watch));
        Ok(Details {
            summary: item.summary(),
            library: item.library.clone(),
            folder: self.target(item).root(),
            installed: item.install.as_ref().map(Installed::of),
            game: game.transpose()?,
            fault: if let Recipe::Broken(error) = &item.recipe {
                Some(error.clone())
            } else {
                None
            },
        })
    }

    /// The questions still open, or the plan. Changes nothing.
    pub fn plan(&self, catalog: &Catalog, request: &Request, watch: Watch) -> Result<Planned> {
        let item = match &request.goal {
            Goal::FetchLibrary(location) => {
                return Ok(Planned::Ready(location.plan(request)?.into()));
            }
            Goal::Install { item, .. }
            | Goal::Uninstall { item, .. }
            | Goal::Repair(item)
            | Goal::Rollback(item) => catalog.get(item)?,
        };
        let (target, roms) = (self.target(item), Roms::open(&self.setup)?);
        let planner =
            games::Planner { request, installed: item.receipt().ok(), roms: &roms, watch };
        let of_steps = |actions: Vec<Action>| {
            let mut plan = Plan::new(request, &item.name, item.target());
            actions.into_iter().for_each(|action| plan.push(action));
            plan
        };
        let mut plan = match (&request.goal, &item.recipe) {
            (Goal::Install { ask_platform, .. }, Recipe::Game(game)) => {
                // A receipt that cannot be read would stop the job at its last step; say so now.
                target.current().receipt()?;
                match planner.install(game, &catalog.dumps, *ask_platform)? {
                    Planned::Ready(plan) => *plan,
                    questions => return Ok(questions),
                }
            }
            (Goal::Install { .. }, Recipe::Broken(error)) => return Err(error.clone()),
            (Goal::Install { .. }, Recipe::Absent(reason)) => {
                return Err(Error::failed(format!("{} cannot be installed", item.name))
                    .why(reason)
                    .remedy(
                        "run `forge-tui library update`, or add a library that has its recipe",
                    ));
            }
            (Goal::Repair(_), _) => planner.repair(item.receipt()?, item.game())?,
            (Goal::Rollback(_), _) => {
                item.receipt()?;
                let earlier = target.previous().receipt()?.ok_or_else(|| {
                    Error::failed(format!("{} has no earlier install to roll back to", item.name))
                        .why("one is kept only after an update, and until `clean`")
                })?;
                let mut plan =
                    of_steps(vec![Action::RestorePrevious, Action::Commit(Commit::Rollback)]);
                let when = text::local_time(earlier.installed_at);
                plan.notes.push(format!(
                    "goes back to {}",
                    text::join(earlier.version.iter().chain([&when]), ", of ")
                ));
                plan
            }
            (Goal::Uninstall { purge: true, .. }, _)
                if item.install.is_some() || item.has_leftovers =>
            {
                of_steps(vec![Action::Commit(Commit::Purge)])
            }
            _ => planner.uninstall(item.receipt()?, item.game())?,
        };
        plan.check_space(&self.setup);
        Ok(Planned::Ready(plan.into()))
    }

    pub fn verify(&self, item: &Item, watch: Watch) -> Result<Verdict> {
        maintain::verify(&self.target(item), item.receipt()?, watch)
    }

    pub fn launch(
        &self,
        item: &Item,
        entry: Option<&str>,
        args: &[OsString],
        watch: Watch,
    ) -> Result<Launch> {
        Launch::prepare(&self.setup, self.target(item), item.receipt()?, entry, args, watch)
    }

    /// Returns the bytes freed.
    pub fn clean(&self, item: &Item, sweep: Sweep) -> Result<u64> {
        maintain::clean(&self.target(item), &item.name, sweep)
    }

    /// Cleans every target that is not busy. Returns the bytes freed.
    pub fn clean_all(&self, watch: Watch) -> Result<u64> {
        let mut freed = 0;
        for area in Area::ALL {
            for target in area.targets(&self.setup.data_dir)? {
                let cleaned = maintain::clean(&target, &text::path(&target.root()), Sweep::All);
                freed += cleaned.inspect_err(|error| watch.warn(error.to_string())).unwrap_or(0);
            }
        }
        Ok(freed)
    }

    pub fn roms(&self) -> Result<Vec<Held>> {
        Ok(Roms::open(&self.setup)?.list())
    }

    pub fn import_roms(
        &self,
        catalog: &Catalog,
        paths: &[PathBuf],
        title: Option<&str>,
        watch: Watch,
    ) -> Result<Vec<Sorted>> {
        Import { roms: Roms::open(&self.setup)?, known: &catalog.known_dumps(), title, watch }
            .run(paths)
    }

    pub fn settings_file(&self) -> Result<SettingsFile> {
        SettingsFile::open(&self.setup.config_dir)
    }

    /// Adds a folder or the demo to the settings. A URL is added by the job that downloads it.
    pub fn add_library(&self, location: &Location) -> Result<()> {
        let folder = Location::Folder(location.folder(&self.setup)?);
        match location {
            Location::Demo => self.settings_file()?.save(Setting::Demo, &true.into()),
            _ => self
                .settings_file()?
                .edit_libraries(|all| all.extend((!all.contains(&folder)).then_some(folder))),
        }
    }

    /// Takes a library out of the settings, and deletes our copy if it was downloaded.
    pub fn remove_library(&self, location: &Location) -> Result<()> {
        if *location == Location::Demo {
            return self.settings_file()?.save(Setting::Demo, &false.into());
        }
        let target = location.target().at(&self.setup.data_dir);
        let lock = matches!(location, Location::Url(_))
            .then(|| target.lock(&location.name()))
            .transpose()?;
        self.settings_file()?.edit_libraries(|all| all.retain(|other| other != location))?;
        lock.map_or(Ok(()), |_lock| tree::remove(&target.root()))
    }
}

/// The same cases on every run, and no files left behind.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
