//! The installer itself. It is synchronous, prints nothing and knows no terminal.
//!
//! ```text
//! scan ─> Catalog ─> plan(Request) ─> Questions ─> more answers, and plan again
//!                                 └─> Plan ─> run ─> Events, and a Receipt
//! ```
//! The front ends call [`Engine`]; slow calls take a [`Reporter`] to report and cancel by.
//! `docs/architecture.md` shows the modules in their layers, and `tests/layers.rs` keeps them there.

pub mod archive;
pub mod catalog;
pub mod config;
pub mod context;
pub mod error;
pub mod exec;
pub mod formats;
pub mod fs;
pub mod id;
pub mod item;
pub mod jobs;
pub mod launch;
pub mod net;
pub mod parallel;
pub mod plan;
pub mod planning;
pub mod process;
pub mod progress;
pub mod prompt;
pub mod recipe;
pub mod staging;
pub mod store;
pub mod system;
pub mod text;

use std::path::PathBuf;

use self::{
    catalog::Catalog,
    config::{
        library_location::LibraryLocation,
        settings::{Setting, SettingsFile},
        setup::Setup,
    },
    error::{Error, Result},
    formats::{
        bundles::{BundleDetails, computer::Computer},
        components::{
            ComponentDetails,
            installed::{BiosFile, InstalledComponent, bios},
        },
        games::{
            GameDetails,
            roms::{Import, ImportedFile, RomStore, StoredRom},
        },
        mods::{ModDetails, SearchHit, instance::Instance, sources::modrinth},
    },
    fs::{path, tree},
    id::Kind,
    item::{
        Item, Recipe,
        details::{About, Details},
    },
    net::{ApiClient, Cache},
    progress::Reporter,
    store::{
        manifest::VerifyReport,
        swap,
        target::{Area, Target},
        verify::{self, CleanScope},
    },
    system::drives,
};

pub use self::launch::start::LaunchOptions;

#[derive(Debug, Clone)]
pub struct Engine {
    pub setup: Setup,
}

impl Engine {
    /// Finishes or undoes whatever a killed job left. Returns what it could not.
    pub fn recover(&self) -> Vec<Error> {
        swap::recover_all(&self.setup.data_dir)
    }

    /// Chooses the first instance, unless one that exists is chosen already.
    pub fn choose_default_instance(&mut self) {
        self.setup.instance = self
            .instance_names()
            .min_by_key(|name| Some(name) != self.setup.instance.as_ref());
    }

    pub fn instance_names(&self) -> impl Iterator<Item = String> + use<> {
        let targets = Area::Instances
            .targets(&self.setup.data_dir)
            .unwrap_or_default();
        targets
            .into_iter()
            .filter_map(|target| Some(Instance::load(&target.root()).ok()??.name))
    }

    /// Whether anything was ever installed in this data folder.
    pub fn has_records(&self) -> bool {
        Area::ALL.iter().any(|area| {
            area.targets(&self.setup.data_dir)
                .is_ok_and(|all| !all.is_empty())
        })
    }

    pub fn scan(&self, reporter: Reporter) -> Result<Catalog> {
        Catalog::scan(&self.setup, reporter)
    }

    pub fn target(&self, catalog: &Catalog, item: &Item) -> Result<Target> {
        if item.id.kind == Kind::Bundle {
            return Ok(self
                .computer(catalog, item)?
                .target()
                .at(&self.setup.data_dir));
        }
        let id = item
            .own_target()
            .map_or_else(|| catalog.instance_of(item).map(Instance::target), Ok)?;
        Ok(id.at(&self.setup.data_dir))
    }

    /// The game computer that a bundle was last applied to, or else the one it would be.
    fn computer(&self, catalog: &Catalog, item: &Item) -> Result<Computer> {
        let chosen = || Computer::at(self.setup.computer.as_deref(), &self.setup.data_dir);
        catalog
            .computer_of(&item.id.id)
            .cloned()
            .map_or_else(chosen, Ok)
    }

    /// The real paths of the game computers that hold a bundle.
    pub fn computers(&self) -> Result<Vec<PathBuf>> {
        let data_dir = &self.setup.data_dir;
        let mut all = Computer::all(data_dir, Reporter::silent(&Default::default()))?;
        all.retain(|computer| !computer.bundles.is_empty());
        Ok(all
            .iter()
            .map(|computer| path::real(&computer.folder(data_dir)))
            .collect())
    }

    /// What `where` prints.
    pub fn folder(&self, catalog: &Catalog, item: &Item) -> Result<PathBuf> {
        match item.id.kind {
            Kind::Mod => Ok(catalog.instance_of(item)?.game_dir(&self.setup.data_dir)),
            Kind::Bundle => Ok(self.computer(catalog, item)?.folder(&self.setup.data_dir)),
            _ => Ok(self.target(catalog, item)?.root()),
        }
    }

    pub fn details(&self, catalog: &Catalog, item: &Item, reporter: Reporter) -> Result<Details> {
        let recipe = match &item.recipe {
            Recipe::Game(game) => Some(About::Game(GameDetails::of(
                game,
                &catalog.dumps,
                &RomStore::open(&self.setup)?,
                reporter,
            )?)),
            Recipe::Mod(project) => Some(About::Mod(ModDetails::of(
                project,
                catalog.instance_of(item).ok(),
            ))),
            Recipe::Bundle(bundle) => Some(About::Bundle(BundleDetails::of(bundle))),
            _ if item.id.kind == Kind::Component => {
                let installed = catalog.component(&item.id.id).ok().map(|it| &it.manifest);
                Some(About::Component(ComponentDetails::of(
                    item.component(),
                    installed,
                )))
            }
            _ => None,
        };
        Ok(Details {
            summary: item.summary(),
            library: item.library.clone(),
            folder: self.folder(catalog, item).ok(),
            installed: item.install.clone(),
            recipe,
            fault: matches!(item.recipe, Recipe::Broken(_)).then(|| item.why_not_installable()),
        })
    }

    pub fn verify(
        &self,
        catalog: &Catalog,
        item: &Item,
        reporter: Reporter,
    ) -> Result<VerifyReport> {
        item.installed()?;
        let target = self.target(catalog, item)?;
        match item.id.kind {
            Kind::Mod => catalog
                .instance_of(item)?
                .verify(&item.id.id, &target, reporter),
            Kind::Bundle => {
                self.computer(catalog, item)?
                    .verify(&item.id.id, &self.setup.data_dir, reporter)
            }
            _ => verify::verify(&target, item.receipt()?, reporter),
        }
    }

    pub fn bios(
        &self,
        components: &[&InstalledComponent],
        reporter: Reporter,
    ) -> Result<Vec<BiosFile>> {
        bios::check_bios(&self.setup, components, reporter)
    }

    /// Up to `most` of Modrinth's mods, narrowed to the instance if it is clear which that is.
    pub fn search_modrinth(
        &self,
        catalog: &Catalog,
        words: &str,
        most: usize,
        reporter: Reporter,
    ) -> Result<Vec<SearchHit>> {
        let cache = self.setup.cache();
        modrinth::search(
            self.web(catalog, &cache, reporter),
            words,
            catalog.instance(None).ok(),
            most,
        )
    }

    fn web<'a>(
        &'a self,
        catalog: &'a Catalog,
        cache: &'a Cache,
        reporter: Reporter<'a>,
    ) -> ApiClient<'a> {
        ApiClient {
            network: &self.setup.network,
            cache,
            answers: &catalog.answers,
            reporter,
        }
    }

    /// Returns the bytes freed.
    pub fn clean(&self, catalog: &Catalog, item: &Item, sweep: CleanScope) -> Result<u64> {
        verify::clean(&self.target(catalog, item)?, &item.name, sweep)
    }

    /// Cleans every target that is not busy. Returns the bytes freed.
    pub fn clean_all(&self, reporter: Reporter) -> Result<u64> {
        let mut freed = 0;
        for area in Area::ALL {
            for target in area.targets(&self.setup.data_dir)? {
                let cleaned = verify::clean(&target, &text::path(&target.root()), CleanScope::All);
                freed += cleaned
                    .inspect_err(|error| reporter.warn(error.to_string()))
                    .unwrap_or(0);
            }
        }
        Ok(freed)
    }

    pub fn roms(&self) -> Result<Vec<StoredRom>> {
        Ok(RomStore::open(&self.setup)?.list())
    }

    pub fn import_roms(
        &self,
        catalog: &Catalog,
        paths: &[PathBuf],
        title: Option<&str>,
        reporter: Reporter,
    ) -> Result<Vec<ImportedFile>> {
        drives::require_present(&self.setup.data_dir)?;
        Import {
            roms: RomStore::open(&self.setup)?,
            known: &catalog.known_dumps(),
            title,
            reporter,
        }
        .run(paths)
    }

    pub fn settings_file(&self) -> Result<SettingsFile> {
        SettingsFile::open(&self.setup.config_dir)
    }

    /// Adds a folder or the demo to the settings, and says so. A URL is added by its download.
    pub fn add_library(&self, location: &LibraryLocation, reporter: Reporter) -> Result<String> {
        let folder = LibraryLocation::Folder(location.folder(&self.setup)?);
        let alone = Setup {
            libraries: vec![folder.clone()],
            ..self.setup.clone()
        };
        let items = Catalog::scan(&alone, reporter)?.items;
        match location {
            LibraryLocation::Demo => self.settings_file()?.save(Setting::Demo, &true.into()),
            _ => self
                .settings_file()?
                .edit_libraries(|all| all.extend((!all.contains(&folder)).then_some(folder))),
        }?;
        let held = match items.iter().filter(|item| item.library.is_some()).count() {
            0 => "but it holds no recipes".into(),
            count => format!("with {}", text::count(count, "item")),
        };
        Ok(format!("The library {} was added, {held}", location.name()))
    }

    /// Takes a library out of the settings, and deletes our copy if it was downloaded.
    pub fn remove_library(&self, location: &LibraryLocation) -> Result<()> {
        if *location == LibraryLocation::Demo {
            return self.settings_file()?.save(Setting::Demo, &false.into());
        }
        let target = location.target().at(&self.setup.data_dir);
        let lock = matches!(location, LibraryLocation::Url(_))
            .then(|| target.lock(&location.name()))
            .transpose()?;
        self.settings_file()?
            .edit_libraries(|all| all.retain(|other| other != location))?;
        lock.map_or(Ok(()), |_lock| tree::remove(&target.root()))
    }
}

/// The same cases on every run, and no files left behind. For a longer search, set
/// `FORGE_FUZZ_CASES` and `FORGE_FUZZ_SEED`.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let number = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u32>().expect(name))
    };
    let seed = number("FORGE_FUZZ_SEED").unwrap_or(1);
    proptest::test_runner::Config {
        cases: number("FORGE_FUZZ_CASES").unwrap_or(cases),
        rng_seed: proptest::test_runner::RngSeed::Fixed(seed.into()),
        failure_persistence: None,
        ..Default::default()
    }
}
