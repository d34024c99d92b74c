//! Bundles as the engine sees them, and which game computer a command means.

use std::{
    collections::{BTreeSet, HashMap},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    bundle::{self, Bundle, DiscoveredBundle},
    computer::{BundleReceipt, Computer, GREYBEL},
    details::BundleDetails,
    plan::BundlePlanner,
    recipe::reader::TestPolicy,
};
use crate::engine::{
    config::setup::Setup,
    context::Context,
    error::{Error, Result},
    formats::{
        check_report::CheckReport,
        format::{CheckScope, Format, Libraries},
        profile::{Profile, UserFilesWording},
    },
    item::{Details, Install, Item, ItemCollector, RecipeState},
    plan::{AnswerKey, Goal, Planned, Request},
    progress::Reporter,
    store::{manifest::VerifyReport, target::Target},
    system::doctor::Finding,
    text,
};

const PROFILE: Profile = Profile {
    title: "Bundles",
    installs_together: false,
    can_launch: false,
    offers_shortcut: false,
    can_reconfigure: true,
    item_files: &[],
    recipe_files: "a NAME.bundle.json",
    public_libraries: &[],
    data_folders: &["computer", "packs"],
    user_files: UserFilesWording {
        install_keeps: Some("your edits; another file of yours that is in its way, as NAME.old"),
        uninstall_keeps: "accounts, other bundles' files, and every file you added or changed",
        purge_subject: "my edits",
        purge_deletes: "its files, even those you changed",
        purge_keeps: "accounts, other bundles' files, and every file you added",
    },
};

#[derive(Debug, Default)]
pub struct BundleFormat {
    /// These are the libraries' bundles that are sound, by id.
    bundles: HashMap<String, Arc<Bundle>>,
    /// This holds the chosen game computer, or every one if none is chosen.
    computers: Vec<Computer>,
    library_roots: Vec<PathBuf>,
}

impl BundleFormat {
    pub(super) fn bundle(&self, item: &Item) -> Option<&Arc<Bundle>> {
        self.bundles.get(&item.id.id)
    }

    /// Returns the computer that the bundle `id` was last applied to, with its receipt there.
    fn last_applied(&self, id: &str) -> Option<(&Computer, &BundleReceipt)> {
        self.computers
            .iter()
            .filter_map(|computer| Some((computer, computer.bundles.get(id)?)))
            .max_by_key(|(_, receipt)| receipt.installed_at)
    }

    /// Returns the computer that `item` was last applied to, or else the one that it would be.
    fn computer_of(&self, setup: &Setup, item: &Item) -> Result<Computer> {
        match self.last_applied(&item.id.id) {
            Some((computer, _)) => Ok(computer.clone()),
            None => Computer::load(setup.computer.as_deref(), &setup.data_dir),
        }
    }

    fn add_recipes(&mut self, libraries: &Libraries, items: &mut ItemCollector) {
        for folder in &libraries.folders {
            for DiscoveredBundle { id, bundle } in bundle::read_folder(folder, &libraries.roots) {
                let state = match &bundle {
                    Ok(_) => RecipeState::Ready,
                    Err(error) => RecipeState::Broken(error.clone()),
                };
                let is_first = items.add_first(Item::new(bundle::item_id(&id), &id, state), folder);
                if is_first && let Ok(bundle) = bundle {
                    self.bundles.insert(id, bundle.into());
                }
            }
        }
    }

    fn add_install(&self, data_dir: &Path, item: &mut Item) {
        let id = &item.id.id;
        let Some((computer, receipt)) = self.last_applied(id) else {
            return;
        };
        let edition = &receipt.edition;
        let mut install = Install::new(&computer.target().at(data_dir), receipt.installed_at);
        install.version = edition.version.clone();
        install
            .answers
            .insert("user".into(), edition.user.to_string());
        install.can_roll_back = receipt.previous.is_some();
        install
            .whereabouts
            .lines("Computer", computer.root.as_deref().map(text::path));
        let others = self
            .computers
            .iter()
            .filter(|other| other.root != computer.root && other.bundles.contains_key(id));
        install.whereabouts.lines(
            "Also on",
            others.map(|other| text::path(&other.folder(data_dir))),
        );
        item.has_update = self
            .bundle(item)
            .is_some_and(|bundle| bundle.fingerprint() != edition.fingerprint);
        item.install = Some(install);
    }
}

impl Format for BundleFormat {
    fn profile(&self) -> &'static Profile {
        &PROFILE
    }

    fn is_recipe_file(&self, name: &str) -> bool {
        name.ends_with(".json") && !name.starts_with('.')
    }

    fn scan(&mut self, context: Context, libraries: &Libraries) -> Result<Vec<Item>> {
        let Context { setup, reporter } = context;
        let mut items = ItemCollector::new(context);
        self.library_roots = libraries.roots.clone();
        self.add_recipes(libraries, &mut items);
        self.computers = match &setup.computer {
            Some(root) => vec![Computer::load(Some(root), &setup.data_dir)?],
            None => Computer::load_all(&setup.data_dir, reporter)?,
        };
        let applied: BTreeSet<_> = self
            .computers
            .iter()
            .flat_map(|computer| computer.bundles.keys())
            .collect();
        for id in applied {
            self.add_install(&setup.data_dir, items.recorded(&bundle::item_id(id), id));
        }
        Ok(items.finish())
    }

    fn check(&self, scope: &CheckScope, _reporter: Reporter) -> Result<CheckReport> {
        let mut report = CheckReport::default();
        for folder in scope.folders {
            for discovered in bundle::read_folder(folder, scope.library_roots) {
                report.recipes += 1;
                match discovered.bundle {
                    Ok(bundle) => report.warnings.extend(bundle.warnings),
                    Err(error) => report.errors.push(error),
                }
            }
        }
        Ok(report)
    }

    fn target(&self, setup: &Setup, item: &Item) -> Result<Target> {
        Ok(self.computer_of(setup, item)?.target().at(&setup.data_dir))
    }

    fn details(&self, context: Context, item: &Item) -> Result<Details> {
        let details = self.bundle(item).map(|bundle| BundleDetails::new(bundle));
        Ok(Details::new(
            item,
            self.folder(context.setup, item).ok(),
            details,
        ))
    }

    fn plan(&self, context: Context, item: &Item, request: &Request) -> Result<Planned> {
        let planner = BundlePlanner { request, context };
        if matches!(request.goal, Goal::Install { .. }) {
            let bundle = self
                .bundle(item)
                .ok_or_else(|| item.why_not_installable())?;
            return planner.install(bundle, &self.library_roots);
        }
        let id = &item.id.id;
        let (computer, receipt) = self.last_applied(id).ok_or_else(|| item.not_installed())?;
        Ok(planner.change(id, computer, receipt)?.into())
    }

    fn verify(&self, context: Context, item: &Item) -> Result<VerifyReport> {
        let Context { setup, reporter } = context;
        self.computer_of(setup, item)?
            .verify(&item.id.id, &setup.data_dir, reporter)
    }

    fn folder(&self, setup: &Setup, item: &Item) -> Result<PathBuf> {
        Ok(self.computer_of(setup, item)?.folder(&setup.data_dir))
    }

    fn nothing_to_launch(&self, item: &Item) -> Error {
        Error::failed(format!("{} has nothing to launch", item.name))
            .why("a bundle's programs run in Grey Hack")
            .remedy("pack it for the game with `forge-tui bundle pack`")
    }

    fn takes(&self, _item: &Item, key: &AnswerKey) -> bool {
        matches!(
            key,
            AnswerKey::Computer | AnswerKey::User | AnswerKey::Tests
        )
    }

    fn keep_answers(&self, item: &Item, request: &mut Request) {
        if let Some((computer, _)) = self.last_applied(&item.id.id)
            && let Some(root) = &computer.root
        {
            request
                .answers
                .set(AnswerKey::Computer, root.to_string_lossy());
        }
    }

    /// A bundle's recipe has only its newest version to offer.
    fn offers_installed_version(&self, item: &Item) -> bool {
        !item.has_update
    }

    fn keywords(&self, item: &Item) -> Vec<&String> {
        self.bundle(item)
            .into_iter()
            .flat_map(|bundle| &bundle.metadata.description)
            .collect()
    }

    fn chosen_place(&self, setup: &Setup) -> Option<String> {
        setup.computer.as_deref().map(text::path)
    }

    fn examine_machine(&self) -> Vec<Finding> {
        vec![Finding::tools(
            GREYBEL,
            &[GREYBEL],
            "bundles' tests, which are otherwise skipped",
        )]
    }

    fn explain_unread_list(&self, file: &Path) -> Option<Error> {
        Bundle::read(file, &[], TestPolicy::Include).err()
    }
}
