//! Bringing downloads into the staging folder, and unpacking them there.
//!
//! A download that the plan only unpacks and then deletes is never copied: it is read in the cache.

use std::{
    cell::RefCell, collections::HashMap, fs::File, io::Seek, os::unix::fs::MetadataExt, path::Path,
};

use crate::engine::{
    archive::{self, Unpack},
    config::setup::Setup,
    error::{Error, ErrorKind, IoContext, Result},
    exec::actions::Stage,
    formats::components::build::Workbench,
    fs::{
        copy, disk,
        hash::{self, Sha256},
        path::RelPath,
        tree::Tree,
        writer::{Attributes, Digests, Writer},
    },
    net::{Download, Downloads, Fetched, Network, WebUrl},
    plan::{Action, Goal, Plan, Step},
    progress::Reporter,
    text,
};

/// A download to a name like these is plainly not meant to be a web page.
const NEVER_WEB_PAGES: [&str; 8] = ["appimage", "exe", "bin", "jar", "so", "dll", "x86_64", "sh"];

pub struct Intake {
    downloads: RefCell<Downloads>,
    /// Where each download came from, to drop it from the cache if it will not unpack.
    origins: RefCell<HashMap<Sha256, WebUrl>>,
    /// The cached files that stand for paths of the staging folder.
    lent: RefCell<HashMap<RelPath, File>>,
}

impl Intake {
    /// Starts all the plan's downloads, so that they run beside its earlier steps.
    pub fn start(setup: &Setup, plan: &Plan) -> Self {
        // A repair wants the release that was installed, not one that has since taken its address.
        let prefers_cache = matches!(plan.request.goal, Goal::Repair(_));
        let network = Network {
            prefers_cache,
            ..setup.network.clone()
        };
        let downloads = Downloads::start(
            &network,
            &setup.cache(),
            plan.downloads().cloned().collect(),
        );
        Self {
            downloads: downloads.into(),
            origins: RefCell::default(),
            lent: RefCell::default(),
        }
    }
}

impl Workbench for Stage<'_> {
    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn digests(&self) -> &Digests {
        &self.digests
    }

    fn download(
        &self,
        download: &Download,
        is_planned: bool,
        dest: &dyn Fn(&WebUrl) -> Result<RelPath>,
    ) -> Result<(RelPath, Sha256)> {
        let (dest, fetched) = self.obtain(download, is_planned, dest, Self::copy_from_cache)?;
        Ok((dest, fetched.sha256))
    }

    fn unpacking(&self, archive: &File, unpack: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        unpack().inspect_err(|error| {
            if error.kind == ErrorKind::Damaged
                && let Some(url) = self.origin_of(archive)
                && self.setup.cache().evict(&url, self.reporter).is_ok()
            {
                self.reporter
                    .note(format!("dropped {url} from the download cache"));
            }
        })
    }
}

impl Stage<'_> {
    /// `later` are the plan's remaining actions.
    pub fn fetch(&self, download: &Download, dest: &RelPath, later: &[Step]) -> Result<String> {
        // A link on the way would give it a second name, which `later` may use.
        let is_plain =
            |folder| !matches!(self.tree.symlink_metadata(&folder), Ok(Some(it)) if !it.is_dir());
        let is_lent = is_only_unpacked(dest, later)
            && dest.parent().lineage().all(is_plain)
            && self.tree.symlink_metadata(dest)?.is_none();
        let take = if is_lent {
            Self::check_in_cache
        } else {
            Self::copy_from_cache
        };
        let (dest, fetched) = self.obtain(download, true, &|_| Ok(dest.clone()), take)?;
        self.intake
            .lent
            .borrow_mut()
            .extend(is_lent.then_some((dest, fetched.file)));
        Ok(text::bytes(fetched.size))
    }

    pub fn delete(&self, path: &RelPath) -> Result<()> {
        self.intake
            .lent
            .borrow_mut()
            .retain(|lent, _| !lent.is_within(path));
        self.tree.remove(path)
    }

    /// `take` returns the hash of what it has read; a cached file that has rotted is fetched again.
    fn obtain(
        &self,
        download: &Download,
        is_planned: bool,
        dest: &dyn Fn(&WebUrl) -> Result<RelPath>,
        take: fn(&Self, &Fetched, &RelPath) -> Result<Sha256>,
    ) -> Result<(RelPath, Fetched)> {
        let afresh = || {
            Downloads::start(
                &self.setup.network,
                &self.setup.cache(),
                vec![download.clone()],
            )
            .next(self.reporter)
        };
        let mut fetched = if is_planned {
            self.intake.downloads.borrow_mut().next(self.reporter)?
        } else {
            afresh()?
        };
        self.require_data_folder()?;
        let dest = dest(&fetched.landed)?;
        let is_sound = |fetched: &Fetched| {
            (&fetched.file)
                .rewind()
                .cannot("read", fetched.url.file_name())?;
            if take(self, fetched, &dest)? == fetched.sha256 {
                return Ok(true);
            }
            self.setup
                .cache()
                .evict(&fetched.url, self.reporter)
                .map(|()| false)
        };
        if !is_sound(&fetched)? {
            self.reporter
                .note("the cached copy is damaged; downloading it again");
            fetched = afresh()?;
            if !is_sound(&fetched)? {
                return Err(Error::damaged(format!("cannot keep {}", fetched.url))
                    .why("it reads back differently from how it was written")
                    .remedy("check the drive that holds the download cache"));
            }
        }
        let is_program = |ext: &str| NEVER_WEB_PAGES.contains(&ext.to_lowercase().as_str());
        if download.checksum.is_none()
            && !fetched.url.file_name().to_lowercase().contains(".htm")
            && dest.extension().is_none_or(is_program)
            && archive::is_web_page(&archive::first_bytes(&fetched.file))
        {
            self.setup.cache().evict(&fetched.url, self.reporter)?;
            return Err(Error::damaged(format!("cannot download {}", fetched.url))
                .why("the server sent a web page (HTML), not the file")
                .remedy("the link may be dead, or this network may want you to sign in first"));
        }
        self.intake
            .origins
            .borrow_mut()
            .insert(fetched.sha256, fetched.url.clone());
        Ok((dest, fetched))
    }

    fn copy_from_cache(&self, fetched: &Fetched, dest: &RelPath) -> Result<Sha256> {
        disk::require_space(self.tree.path(), fetched.size, &format!("for {dest}"))?;
        // The step's progress is the download's; a second bar for the copy would only confuse.
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        let mut writer = Writer::new(&self.tree, &self.digests, &meter);
        match fetched.is_fresh {
            true => writer.hashed_file(dest, &fetched.file, fetched.sha256),
            false => writer.file(dest, Attributes::default(), &fetched.file),
        }
    }

    fn check_in_cache(&self, fetched: &Fetched, dest: &RelPath) -> Result<Sha256> {
        self.tree.create_dir(&dest.parent())?;
        if fetched.is_fresh {
            Ok(fetched.sha256)
        } else {
            self.hash(&fetched.file, &fetched.path)
        }
    }

    fn hash(&self, mut file: &File, name: &Path) -> Result<Sha256> {
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        file.rewind().cannot("read", name)?;
        Sha256::of_stream(file, name, &mut vec![0; hash::BUFFER], &meter)
    }

    pub fn extract(&self, src: &RelPath, dest: &RelPath, plain_only: bool) -> Result<String> {
        let (lent, mut files) = (self.intake.lent.borrow(), 0);
        let archive = match (self.tree.metadata(src)?, lent.get(src)) {
            (Some(_), _) => self.tree.open_file(src)?,
            (None, Some(cached)) => cached.try_clone().cannot("read", src)?,
            (None, None) => return Err(copy::absent(&self.tree, "unpack", src)),
        };
        let unpack = Unpack {
            archive: &archive,
            name: &src.name().to_string_lossy(),
            dest: &self.tree.subtree(dest)?,
            digests: &self.digests,
            wanted: &|_, _| true,
            plain_only,
            reporter: self.reporter,
        };
        let mut run = || self.unpacking(&archive, &mut || unpack.run().map(|count| files = count));
        // Sources that a program builds from are mostly deleted before they need reach the drive.
        match self.plan.programs().next() {
            None => disk::flushing_meanwhile(self.tree.path(), run),
            Some(_) => run(),
        }?;
        let files = text::count(files, "file");
        self.reporter.note(format!("unpacked {files} into {dest}"));
        Ok(files)
    }

    fn origin_of(&self, file: &File) -> Option<WebUrl> {
        let about = file.metadata().ok()?;
        let known = self.digests.get(about.ino(), about.len());
        let digest = known.or_else(|| self.hash(file, Path::new("")).ok())?;
        self.intake.origins.borrow().get(&digest).cloned()
    }
}

/// Whether `later` deletes `file` before anything but unpacking can look at it.
fn is_only_unpacked(file: &RelPath, later: &[Step]) -> bool {
    for step in later {
        match &step.action {
            Action::Delete(gone) if file.is_within(gone) => return true,
            Action::Copy { src, .. } | Action::Move { src, .. } if !file.is_within(src) => {}
            Action::Touch(other) if other != file => {}
            Action::Fetch { .. }
            | Action::FetchLocal { .. }
            | Action::Extract { .. }
            | Action::DeliverRom { .. }
            | Action::CreateDir(_)
            | Action::Delete(_) => {}
            _ => return false,
        }
    }
    false
}
