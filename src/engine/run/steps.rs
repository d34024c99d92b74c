//! What each action does in the staging folder.

use std::{collections::HashMap, fs::File, io::Seek, os::unix::fs::MetadataExt, path::Path};

use cap_std::fs::MetadataExt as _;

use super::{commit, program};
use crate::engine::{
    error::{Error, ErrorKind, IoContext, Result},
    host::{
        archive::{self, Unpack},
        copy::{self, Method},
        disk,
        fetch::{Download, Downloads, Fetched, WebUrl},
        hash::{Algorithm, Checksum, Sha256},
        local::Local,
        merge::Merge,
        path::RelPath,
        tree::{self, Found, Tree},
        watch::Watch,
        writer::{Attributes, Digests, Writer},
    },
    instances::Site,
    plan::{Action, Plan},
    roms::{Dump, Roms},
    setup::Setup,
    store::target::Target,
    text,
};

/// A download to a name like these is plainly not meant to be a web page.
const NEVER_WEB_PAGES: [&str; 8] = ["appimage", "exe", "bin", "jar", "so", "dll", "x86_64", "sh"];

pub struct Stage<'a> {
    pub setup: &'a Setup,
    pub plan: &'a Plan,
    pub target: &'a Target,
    pub tree: Tree,
    pub digests: Digests,
    pub roms: Roms,
    pub watch: Watch<'a>,
    /// Changes to shared folders, which the commit makes together with its own.
    pub merges: Vec<Merge>,
    downloads: Downloads,
    /// Where each download came from, to drop it from the cache if it will not unpack.
    origins: HashMap<Sha256, WebUrl>,
}

impl<'a> Stage<'a> {
    pub fn begin(
        setup: &'a Setup,
        plan: &'a Plan,
        target: &'a Target,
        watch: Watch<'a>,
    ) -> Result<Self> {
        tree::remove(&target.next().0)?;
        let tree = Tree::create(&target.next().tree())?.with_relative_names();
        let wanted = plan.downloads().cloned().collect();
        Ok(Self {
            setup,
            plan,
            target,
            tree,
            digests: Digests::default(),
            roms: Roms::open(setup)?,
            watch,
            downloads: Downloads::start(&setup.network, &setup.cache(), wanted),
            origins: HashMap::new(),
            merges: Vec::new(),
        })
    }

    /// Returns a few words on the result, where there is something to say.
    pub fn perform(&mut self, action: &Action) -> Result<Option<String>> {
        match action {
            Action::Fetch { download, dest } => return self.fetch(download, dest).map(Some),
            Action::Extract { src, dest, plain_only } => {
                return self.extract(src, dest, *plain_only).map(Some);
            }
            Action::Seed { folder, names } => self.seed(folder, names),
            Action::CloneInstall => self.clone_install(),
            Action::RestorePrevious => self.restore_previous(),
            Action::FetchLocal { source, checksum, dest } => {
                self.fetch_local(source, checksum.as_ref(), dest)
            }
            Action::Copy { src, dest } => self.write(None, |writer| copy::copy(writer, src, dest)),
            Action::Move { src, dest } => copy::move_path(&self.tree, src, dest, self.watch),
            Action::DeliverRom { dump, dest } => self.deliver_rom(dump, dest),
            Action::CreateDir(path) => self.tree.create_dir(path),
            Action::Touch(path) if self.tree.follow(path)?.is_some() => Ok(()),
            Action::Touch(path) => self.put(path, std::io::empty(), None).map(drop),
            Action::Delete(path) => self.tree.remove(path),
            Action::Run(program) => program::run(self, program),
            Action::MakeExecutable(path) => self.make_executable(path),
            Action::Assemble(change) => {
                let site = Site {
                    staging: &self.tree,
                    digests: &self.digests,
                    target: self.target,
                    watch: self.watch,
                };
                change.assemble(&site).map(|merges| self.merges = merges)
            }
            Action::DropShipped => self.drop_shipped(),
            Action::Commit(how) => commit::commit(self, how),
        }
        .map(|()| None)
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
        act(&mut Writer::new(&self.tree, &self.digests, &self.watch.meter(total)))
    }

    fn put(&self, dest: &RelPath, body: impl std::io::Read, size: Option<u64>) -> Result<Sha256> {
        self.write(size, |writer| writer.file(dest, Attributes::default(), body))
    }

    fn place_all(&self, source: &Tree, found: &[Found], method: Method) -> Result<()> {
        let total = (method == Method::Copy).then(|| found.iter().map(Found::size).sum());
        self.write(total, |writer| {
            found
                .iter()
                .try_for_each(|found| copy::place(source, found, writer, &found.path, method))
        })
    }

    fn seed(&self, folder: &Path, names: &[RelPath]) -> Result<()> {
        let source = Tree::open(folder)?;
        let mut all = Vec::new();
        for found in
            source.list(&RelPath::root())?.into_iter().filter(|it| names.contains(&it.path))
        {
            let contents = if found.is_dir() { source.walk(&found.path)? } else { Vec::new() };
            all.push(found);
            all.extend(contents);
        }
        // A library may be read-only, but what is installed from it must not be.
        for found in &mut all {
            if let tree::FoundKind::File { mode, .. } = &mut found.kind {
                *mode |= 0o200;
            }
        }
        self.place_all(&source, &all, Method::Copy)
    }

    fn clone_install(&self) -> Result<()> {
        let Some(root) = Tree::open_if_present(&self.target.root())? else { return Ok(()) };
        // A program could change a shared file in place, and so the install itself.
        let method =
            if self.plan.programs().next().is_some() { Method::Copy } else { Method::Share };
        self.place_all(&root, &root.walk(&RelPath::root())?, method)
    }

    fn restore_previous(&self) -> Result<()> {
        let previous = self.target.previous();
        let (source, manifest) = (Tree::open(&previous.tree())?, previous.manifest()?);
        let mut shipped = source.walk(&RelPath::root())?;
        shipped.retain(|found| manifest.files.contains_key(&found.path));
        self.place_all(&source, &shipped, Method::Share)
    }

    fn fetch(&mut self, download: &Download, dest: &RelPath) -> Result<String> {
        let mut fetched = self.downloads.next(self.watch)?;
        if !self.take_from_cache(&mut fetched, dest)? {
            self.watch.note("the cached copy is damaged; downloading it again");
            let mut again =
                Downloads::start(&self.setup.network, &self.setup.cache(), vec![download.clone()]);
            fetched = again.next(self.watch)?;
            if !self.take_from_cache(&mut fetched, dest)? {
                return Err(Error::damaged(format!("cannot keep {}", fetched.url))
                    .why("it reads back differently from how it was written")
                    .remedy("check the drive that holds the download cache"));
            }
        }
        let is_program = |ext: &str| NEVER_WEB_PAGES.contains(&ext.to_lowercase().as_str());
        if download.checksum.is_none()
            && dest.extension().is_none_or(is_program)
            && archive::is_web_page(&archive::first_bytes(&fetched.file))
        {
            self.setup.cache().evict(&fetched.url, self.watch)?;
            return Err(Error::damaged(format!("cannot download {}", fetched.url))
                .why("the server sent a web page (HTML), not the file")
                .remedy("the link may be dead, or this network may want you to sign in first"));
        }
        self.origins.insert(fetched.sha256, fetched.url);
        Ok(text::bytes(fetched.size))
    }

    /// Copies a cached file to `dest`. If it has rotted, drops it and returns false.
    fn take_from_cache(&self, fetched: &mut Fetched, dest: &RelPath) -> Result<bool> {
        fetched.file.rewind().cannot("read", fetched.url.file_name())?;
        disk::require_space(self.tree.path(), fetched.size, &format!("for {dest}"))?;
        // The step's progress is the download's; a second bar for the copy would only confuse.
        let meter = Watch::silent(self.watch.cancel).meter(None);
        let mut writer = Writer::new(&self.tree, &self.digests, &meter);
        let is_sound = writer.file(dest, Attributes::default(), &fetched.file)? == fetched.sha256;
        if !is_sound {
            self.setup.cache().evict(&fetched.url, self.watch)?;
        }
        Ok(is_sound)
    }

    fn fetch_local(
        &self,
        source: &Local,
        checksum: Option<&Checksum>,
        dest: &RelPath,
    ) -> Result<()> {
        let written = source.read(|body, size| self.put(dest, body, Some(size)))?;
        let Some(expected) = checksum else { return Ok(()) };
        let actual = match expected.algorithm {
            Algorithm::Sha256 => written.into(),
            other => other.of_stream(
                self.tree.open_file(dest)?,
                dest.as_path(),
                &self.watch.meter(None),
            )?,
        };
        expected.require(&actual, &source.to_string())
    }

    fn extract(&self, src: &RelPath, dest: &RelPath, plain_only: bool) -> Result<String> {
        if self.tree.follow(src)?.is_none() {
            return Err(copy::absent(&self.tree, "unpack", src));
        }
        let archive = self.tree.open_file(src)?;
        let origin = self.origin_of(&archive);
        let unpack = Unpack {
            archive: &archive,
            name: &src.name().to_string_lossy(),
            dest: &self.tree.subtree(dest)?,
            digests: &self.digests,
            wanted: &|_| true,
            plain_only,
            watch: self.watch,
        };
        let files = unpack.run().inspect_err(|error| {
            if let Some(url) = origin.filter(|_| error.kind == ErrorKind::Damaged)
                && self.setup.cache().evict(url, self.watch).is_ok()
            {
                self.watch.note(format!("dropped {url} from the download cache"));
            }
        })?;
        let files = text::count(files, "file");
        self.watch.note(format!("unpacked {files} into {dest}"));
        Ok(files)
    }

    fn origin_of(&self, file: &File) -> Option<&WebUrl> {
        let about = file.metadata().ok()?;
        let digest = self.digests.get(about.ino(), about.len()).or_else(|| {
            let meter = Watch::silent(self.watch.cancel).meter(None);
            Sha256::of_stream(file, Path::new(""), &mut [0; 64 << 10], &meter).ok()
        });
        self.origins.get(&digest?)
    }

    fn deliver_rom(&self, dump: &Dump, dest: &RelPath) -> Result<()> {
        let form = self.roms.form_for(dump, dest.extension(), self.watch)?;
        self.put(dest, form.open()?, Some(form.size)).map(drop)
    }

    pub fn make_executable(&self, path: &RelPath) -> Result<()> {
        match self.tree.follow(path)? {
            Some(about) if about.is_file() => {
                self.tree.set_mode(path, about.mode() & 0o777 | 0o111)
            }
            Some(_) => Err(Error::failed(format!("{path} is a folder, not a program"))
                .remedy("correct the path in the recipe")),
            None => Err(copy::absent(&self.tree, "find the program", path)),
        }
    }

    fn drop_shipped(&self) -> Result<()> {
        let survey = self.target.current().manifest()?.survey(&self.tree, self.watch)?;
        for (found, _) in survey.iter().rev().filter(|(_, state)| state.is_ours()) {
            match found.is_dir() {
                true => self.tree.prune(&found.path),
                false => self.tree.remove(&found.path)?,
            }
        }
        Ok(())
    }
}
