//! What each action does in the staging folder.

use std::path::Path;

use cap_std::fs::MetadataExt as _;

use super::commit;
use crate::engine::{
    config::setup::Setup,
    error::{Error, Result},
    formats::{
        bundles::computer::{BundleStep, WorkingCopy},
        components::{
            build::{self, Builder, step},
            scripts::Means,
            tasks::{PendingSettings, TaskRunner},
        },
        games::{roms::RomStore, run_program},
        mods::instance::Site,
    },
    fs::{
        copy::{self, Method},
        disk::{self, Lock},
        hash::{Algorithm, Checksum, Sha256},
        merge::Merge,
        path::RelPath,
        tree::{self, Tree, TreeEntry},
        writer::{Attributes, Digests, Writer},
    },
    plan::{Action, Plan, Step},
    progress::{Reporter, StepResult},
    prompt::Ask,
    recipe::library_file::LibraryFile,
    staging::downloads::Intake,
    store::{rom_dump::RomDump, target::Target},
    system::drives,
};

pub struct Stage<'a> {
    pub setup: &'a Setup,
    pub plan: &'a Plan,
    pub target: &'a Target,
    pub tree: Tree,
    pub digests: Digests,
    pub roms: RomStore,
    pub reporter: Reporter<'a>,
    /// Changes to shared folders, which the commit makes together with its own.
    pub merges: Vec<Merge>,
    pub built: build::BuildState,
    pub pending: PendingSettings,
    working_copy: Option<WorkingCopy<'a>>,
    pub(super) lock: &'a Lock,
    ask: Ask<'a>,
    pub intake: Intake,
}

impl<'a> Stage<'a> {
    pub fn begin(
        setup: &'a Setup,
        plan: &'a Plan,
        target: &'a Target,
        lock: &'a Lock,
        ask: Ask<'a>,
        reporter: Reporter<'a>,
    ) -> Result<Self> {
        tree::remove(&target.next().0)?;
        let staging = plan.staging_root(&setup.data_dir);
        tree::remove(&staging)?;
        let tree = Tree::create(&staging)?.with_relative_names();

        Ok(Self {
            setup,
            plan,
            target,
            tree,
            digests: Digests::default(),
            roms: RomStore::open(setup)?,
            reporter,
            intake: Intake::start(setup, plan),
            lock,
            ask,
            built: build::BuildState::default(),
            pending: PendingSettings::default(),
            working_copy: None,
            merges: Vec::new(),
        })
    }

    /// Asked after any long wait: the next write by name would start an empty data folder.
    pub fn require_data_folder(&self) -> Result<()> {
        if self.lock.is_in_place() {
            Ok(())
        } else {
            Err(drives::vanished(&self.setup.data_dir))
        }
    }

    pub fn perform(&mut self, action: &Action, later: &[Step]) -> Result<StepResult> {
        match action {
            Action::Fetch { download, dest } => {
                return self.fetch(download, dest, later).map(StepResult::Saying);
            }
            Action::Extract {
                src,
                dest,
                plain_only,
            } => {
                return self.extract(src, dest, *plain_only).map(StepResult::Saying);
            }
            Action::Build(step) => {
                return Ok(self
                    .build(step)?
                    .map_or(StepResult::Quietly, StepResult::Saying));
            }
            Action::Bundle(task) => return self.bundle(task),
            Action::RetroDeck(task) => {
                let means = Means {
                    setup: self.setup,
                    grants: self.plan.grants,
                    ask: self.ask,
                    reporter: self.reporter,
                };
                TaskRunner {
                    means,
                    pending: &mut self.pending,
                    staging: self.tree.path(),
                }
                .perform(task)
            }
            Action::Seed { folder, names } => self.seed(folder, names),
            Action::CloneInstall => self.clone_install(),
            Action::RestorePrevious => self.restore_previous(),
            Action::FetchLocal {
                source,
                checksum,
                dest,
            } => self.fetch_local(source, checksum.as_ref(), dest),
            Action::Copy { src, dest } => self.write(None, |writer| copy::copy(writer, src, dest)),
            Action::Move { src, dest } => copy::move_path(&self.tree, src, dest, self.reporter),
            Action::DeliverRom { dump, dest } => self.deliver_rom(dump, dest),
            Action::CreateDir(path) => self.tree.create_dir(path),
            Action::Touch(path) if self.tree.metadata(path)?.is_some() => Ok(()),
            Action::Touch(path) => self.put(path, std::io::empty(), None).map(drop),
            Action::Delete(path) => self.delete(path),
            Action::Run(program) => run_program::run(self, program),
            Action::MakeToolchain => run_program::make_toolchain(self),
            Action::CheckLibraries(programs) => {
                return run_program::check_libraries(self, programs);
            }
            Action::MakeExecutable(path) => self.make_executable(path),
            Action::Assemble(change) => {
                let site = Site {
                    staging: &self.tree,
                    digests: &self.digests,
                    target: self.target,
                    reporter: self.reporter,
                };
                change.assemble(&site).map(|merges| self.merges = merges)
            }
            Action::DropShipped => self.drop_shipped(),
            Action::Commit(how) => commit::commit(self, how),
        }
        .map(|()| StepResult::Quietly)
    }

    fn build(&mut self, step: &step::BuildStep) -> Result<Option<String>> {
        let build =
            self.plan.build.as_ref().ok_or_else(|| {
                Error::failed("the job has lost its recipe").remedy("start it again")
            })?;
        let mut state = std::mem::take(&mut self.built);
        let (setup, grants, ask, reporter) =
            (self.setup, self.plan.grants, self.ask, self.reporter);
        let detail = Builder {
            build,
            state: &mut state,
            bench: self,
            setup,
            grants,
            ask,
            reporter,
        }
        .perform(step);
        self.built = state;
        detail
    }

    fn bundle(&mut self, task: &BundleStep) -> Result<StepResult> {
        match (task, self.working_copy.take()) {
            (BundleStep::Apply(index), Some(working_copy)) => {
                let working_copy = self.working_copy.insert(working_copy);
                return working_copy.apply(&working_copy.op(*index)?);
            }
            (BundleStep::Finish, Some(working_copy)) => {
                self.merges.push(working_copy.finish(&self.tree)?)
            }
            _ => {
                self.working_copy =
                    WorkingCopy::begin(task, self.target, self.plan.grants, self.reporter)?
            }
        }
        Ok(StepResult::Quietly)
    }

    pub fn write<T>(
        &self,
        total: Option<u64>,
        act: impl FnOnce(&mut Writer) -> Result<T>,
    ) -> Result<T> {
        disk::require_space(
            self.tree.path(),
            total.unwrap_or(0),
            &format!("for {}", self.plan.name),
        )?;
        act(&mut Writer::new(
            &self.tree,
            &self.digests,
            &self.reporter.meter(total),
        ))
    }

    fn put(&self, dest: &RelPath, body: impl std::io::Read, size: Option<u64>) -> Result<Sha256> {
        self.write(size, |writer| {
            writer.file(dest, Attributes::default(), body)
        })
    }

    fn place_all(&self, source: &Tree, found: &[TreeEntry], method: Method) -> Result<()> {
        let total = (method == Method::Copy).then(|| found.iter().map(TreeEntry::size).sum());
        self.write(total, |writer| {
            found
                .iter()
                .try_for_each(|found| copy::place(source, found, writer, &found.path, method))
        })
    }

    fn seed(&self, folder: &Path, names: &[RelPath]) -> Result<()> {
        let source = Tree::open(folder)?;
        let mut all = Vec::new();
        for found in source
            .list(&RelPath::root())?
            .into_iter()
            .filter(|it| names.contains(&it.path))
        {
            let contents = if found.is_dir() {
                source.walk(&found.path)?
            } else {
                Vec::new()
            };
            all.push(found);
            all.extend(contents);
        }
        // A library may be read-only, but what is installed from it must not be.
        for found in &mut all {
            if let tree::EntryKind::File { mode, .. } = &mut found.kind {
                *mode |= 0o200;
            }
        }
        self.place_all(&source, &all, Method::Copy)
    }

    fn clone_install(&self) -> Result<()> {
        let Some(root) = Tree::open_if_present(&self.target.root())? else {
            return Ok(());
        };
        // A program could change a shared file in place, and so the install itself.
        let method = if self.plan.programs().next().is_some() {
            Method::Copy
        } else {
            Method::Share
        };
        self.place_all(&root, &root.walk(&RelPath::root())?, method)
    }

    fn restore_previous(&self) -> Result<()> {
        let previous = self.target.previous();
        let (source, manifest) = (Tree::open(&previous.tree())?, previous.manifest()?);
        let mut shipped = source.walk(&RelPath::root())?;
        shipped.retain(|found| manifest.files.contains_key(&found.path));
        self.place_all(&source, &shipped, Method::Share)
    }

    fn fetch_local(
        &self,
        source: &LibraryFile,
        checksum: Option<&Checksum>,
        dest: &RelPath,
    ) -> Result<()> {
        let written = source.read(|body, size| self.put(dest, body, Some(size)))?;
        let Some(expected) = checksum else {
            return Ok(());
        };
        let actual = match expected.algorithm {
            Algorithm::Sha256 => written.into(),
            other => other.of_stream(
                self.tree.open_file(dest)?,
                dest.as_path(),
                &self.reporter.meter(None),
            )?,
        };
        expected.require(&actual, &source.to_string())
    }

    fn deliver_rom(&self, dump: &RomDump, dest: &RelPath) -> Result<()> {
        let form = self.roms.form_for(dump, dest.extension(), self.reporter)?;
        self.put(dest, form.open()?, Some(form.size)).map(drop)
    }

    pub fn make_executable(&self, path: &RelPath) -> Result<()> {
        match self.tree.metadata(path)? {
            Some(about) if about.is_file() => {
                self.tree.set_mode(path, about.mode() & 0o777 | 0o111)
            }
            Some(_) => Err(Error::failed(format!("{path} is a folder, not a program"))
                .remedy("correct the path in the recipe")),
            None => Err(copy::absent(&self.tree, "find the program", path)),
        }
    }

    fn drop_shipped(&self) -> Result<()> {
        let survey = self
            .target
            .current()
            .manifest()?
            .survey(&self.tree, self.reporter)?;
        for (found, _) in survey.iter().rev().filter(|(_, state)| state.is_ours()) {
            match found.is_dir() {
                true => self.tree.prune(&found.path),
                false => self.tree.remove(&found.path)?,
            }
        }
        Ok(())
    }
}
