//! Bringing downloads into the staging folder, and unpacking them there.

use std::{
    cell::RefCell, collections::HashMap, fs::File, io::Seek, os::unix::fs::MetadataExt, path::Path,
};

use super::steps::Stage;
use crate::engine::{
    artifact::Workbench,
    error::{Error, ErrorKind, IoContext, Result},
    host::{
        archive::{self, Unpack},
        copy, disk,
        fetch::{Download, Downloads, Fetched, Network, WebUrl},
        hash::Sha256,
        path::RelPath,
        tree::Tree,
        watch::Watch,
        writer::{Attributes, Digests, Writer},
    },
    plan::{Goal, Plan},
    setup::Setup,
    text,
};

/// A download to a name like these is plainly not meant to be a web page.
const NEVER_WEB_PAGES: [&str; 8] = ["appimage", "exe", "bin", "jar", "so", "dll", "x86_64", "sh"];

pub struct Intake {
    downloads: RefCell<Downloads>,
    /// Where each download came from, to drop it from the cache if it will not unpack.
    origins: RefCell<HashMap<Sha256, WebUrl>>,
}

impl Intake {
    /// Starts all the plan's downloads, so that they run beside its earlier steps.
    pub fn start(setup: &Setup, plan: &Plan) -> Self {
        // A repair wants the release that was installed, not one that has since taken its address.
        let prefers_cache = matches!(plan.request.goal, Goal::Repair(_));
        let network = Network { prefers_cache, ..setup.network.clone() };
        let downloads =
            Downloads::start(&network, &setup.cache(), plan.downloads().cloned().collect());
        Self { downloads: downloads.into(), origins: RefCell::default() }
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
        let afresh = || {
            Downloads::start(&self.setup.network, &self.setup.cache(), vec![download.clone()])
                .next(self.watch)
        };
        let mut fetched = if is_planned {
            self.intake.downloads.borrow_mut().next(self.watch)?
        } else {
            afresh()?
        };
        self.require_data_folder()?;
        let dest = dest(&fetched.landed)?;
        if !self.take_from_cache(&mut fetched, &dest)? {
            self.watch.note("the cached copy is damaged; downloading it again");
            fetched = afresh()?;
            if !self.take_from_cache(&mut fetched, &dest)? {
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
            self.setup.cache().evict(&fetched.url, self.watch)?;
            return Err(Error::damaged(format!("cannot download {}", fetched.url))
                .why("the server sent a web page (HTML), not the file")
                .remedy("the link may be dead, or this network may want you to sign in first"));
        }
        disk::start_flush(&fetched.file);
        self.intake.origins.borrow_mut().insert(fetched.sha256, fetched.url);
        Ok((dest, fetched.sha256))
    }

    fn unpacking(&self, archive: &File, unpack: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        unpack().inspect_err(|error| {
            if error.kind == ErrorKind::Damaged
                && let Some(url) = self.origin_of(archive)
                && self.setup.cache().evict(&url, self.watch).is_ok()
            {
                self.watch.note(format!("dropped {url} from the download cache"));
            }
        })
    }
}

impl Stage<'_> {
    pub fn fetch(&self, download: &Download, dest: &RelPath) -> Result<String> {
        self.download(download, true, &|_| Ok(dest.clone()))?;
        Ok(text::bytes(self.tree.follow(dest)?.map_or(0, |about| about.len())))
    }

    /// Copies a cached file to `dest`. If it has rotted, drops it and returns false.
    fn take_from_cache(&self, fetched: &mut Fetched, dest: &RelPath) -> Result<bool> {
        fetched.file.rewind().cannot("read", fetched.url.file_name())?;
        disk::require_space(self.tree.path(), fetched.size, &format!("for {dest}"))?;
        // The step's progress is the download's; a second bar for the copy would only confuse.
        let meter = Watch::silent(self.watch.cancel).meter(None);
        let mut writer = Writer::new(&self.tree, &self.digests, &meter);
        let is_sound = fetched.sha256
            == match fetched.is_fresh {
                true => writer.hashed_file(dest, &fetched.file, fetched.sha256)?,
                false => writer.file(dest, Attributes::default(), &fetched.file)?,
            };
        if !is_sound {
            self.setup.cache().evict(&fetched.url, self.watch)?;
        }
        Ok(is_sound)
    }

    pub fn extract(&self, src: &RelPath, dest: &RelPath, plain_only: bool) -> Result<String> {
        if self.tree.follow(src)?.is_none() {
            return Err(copy::absent(&self.tree, "unpack", src));
        }
        let (archive, mut files) = (self.tree.open_file(src)?, 0);
        let unpack = Unpack {
            archive: &archive,
            name: &src.name().to_string_lossy(),
            dest: &self.tree.subtree(dest)?,
            digests: &self.digests,
            wanted: &|_, _| true,
            plain_only,
            watch: self.watch,
        };
        self.unpacking(&archive, &mut || unpack.run().map(|count| files = count))?;
        let files = text::count(files, "file");
        self.watch.note(format!("unpacked {files} into {dest}"));
        Ok(files)
    }

    fn origin_of(&self, mut file: &File) -> Option<WebUrl> {
        let about = file.metadata().ok()?;
        let digest = self.digests.get(about.ino(), about.len()).or_else(|| {
            let meter = Watch::silent(self.watch.cancel).meter(None);
            file.rewind().ok()?;
            Sha256::of_stream(file, Path::new(""), &mut [0; 64 << 10], &meter).ok()
        });
        self.intake.origins.borrow().get(&digest?).cloned()
    }
}
