//! Bringing downloads into the staging folder, and unpacking them there.
//!
//! A download that the plan only unpacks and then deletes is never copied: it is read in the cache.

use std::{fs::File, io::Seek, os::unix::fs::MetadataExt, path::Path};

use super::folder::Staging;
use crate::engine::{
    archive::{self, Unpack},
    error::{Error, ErrorKind, IoContext, Result},
    fs::{
        copy, disk,
        hash::{self, Sha256},
        path::RelPath,
        writer::Attributes,
    },
    net::{Download, Downloads, Fetched, WebUrl},
    plan::{Step, effects::StagedFiles},
    progress::Reporter,
};

/// A download to a name with one of these endings is plainly not meant to be a web page.
const NEVER_WEB_PAGES: [&str; 8] = ["appimage", "exe", "bin", "jar", "so", "dll", "x86_64", "sh"];

/// When a download starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// Its step declared it, so it started with the job.
    Prefetched,
    /// Its address was not known until its step ran.
    OnDemand,
}

/// Where the steps will read a download.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Placement {
    Staged,
    InCache,
}

impl Staging<'_> {
    /// Takes the plan's next download as `dest`, and returns its size. `later` are the steps that
    /// are still to run.
    pub fn fetch(&self, download: &Download, dest: &RelPath, later: &[Step]) -> Result<u64> {
        let placement = self.placement(dest, later)?;
        let fetched = self.receive(download, Timing::Prefetched)?;
        let fetched = self.place(download, fetched, dest, placement)?;
        if placement == Placement::InCache {
            self.prefetch
                .borrow_mut()
                .in_cache
                .insert(dest.clone(), fetched.file);
        }
        Ok(fetched.size)
    }

    /// Copies a download into the folder, and returns its path and hash. `name` chooses the path
    /// from the address at which the redirects ended.
    pub fn download(
        &self,
        download: &Download,
        timing: Timing,
        name: impl FnOnce(&WebUrl) -> Result<RelPath>,
    ) -> Result<(RelPath, Sha256)> {
        let fetched = self.receive(download, timing)?;
        let dest = name(&fetched.final_url)?;
        let fetched = self.place(download, fetched, &dest, Placement::Staged)?;
        Ok((dest, fetched.sha256))
    }

    pub fn delete(&self, path: &RelPath) -> Result<()> {
        self.prefetch
            .borrow_mut()
            .in_cache
            .retain(|cached, _| !cached.is_within(path));
        self.tree.remove(path)
    }

    /// Unpacks the archive `src` into `dest`, and returns how many files that made.
    pub fn extract(&self, src: &RelPath, dest: &RelPath, plain_only: bool) -> Result<usize> {
        let archive = self.open_archive(src)?;
        let unpack = Unpack {
            archive: &archive,
            name: &src.name().to_string_lossy(),
            dest: &self.tree.subtree(dest)?,
            digests: &self.digests,
            wanted: &|_, _| true,
            plain_only,
            reporter: self.reporter,
        };
        // Sources that a program builds from are mostly deleted before they need reach the drive.
        let result = if self.plan.builds() {
            unpack.run()
        } else {
            disk::with_background_flush(self.tree.path(), || unpack.run())
        };
        result.inspect_err(|error| self.evict_if_damaged(&archive, error))
    }

    /// Drops `archive` from the download cache if `error`, from unpacking it, says it is damaged.
    pub fn evict_if_damaged(&self, archive: &File, error: &Error) {
        if error.kind == ErrorKind::Damaged
            && let Some(url) = self.origin_of(archive)
            && self.setup.cache().evict(&url, self.reporter).is_ok()
        {
            self.reporter
                .note(format!("dropped {url} from the download cache"));
        }
    }

    fn open_archive(&self, src: &RelPath) -> Result<File> {
        if self.tree.metadata(src)?.is_some() {
            return self.tree.open_file(src);
        }
        match self.prefetch.borrow().in_cache.get(src) {
            Some(cached) => cached.try_clone().cannot("read", src),
            None => Err(copy::not_found_error(&self.tree, "unpack", src)),
        }
    }

    fn placement(&self, dest: &RelPath, later: &[Step]) -> Result<Placement> {
        if !is_only_unpacked(dest, later) {
            return Ok(Placement::Staged);
        }
        for folder in dest.parent().ancestors() {
            // A link on the way would give the file a second name, which a later step may use.
            if let Ok(Some(metadata)) = self.tree.symlink_metadata(&folder)
                && !metadata.is_dir()
            {
                return Ok(Placement::Staged);
            }
        }
        Ok(match self.tree.symlink_metadata(dest)? {
            Some(_) => Placement::Staged,
            None => Placement::InCache,
        })
    }

    /// Waits until `download` is in the cache.
    fn receive(&self, download: &Download, timing: Timing) -> Result<Fetched> {
        let fetched = match timing {
            Timing::Prefetched => self.prefetch.borrow_mut().queue.next(self.reporter)?,
            Timing::OnDemand => {
                let cache = self.setup.cache();
                Downloads::start(&self.setup.network, &cache, vec![download.clone()])
                    .next(self.reporter)?
            }
        };
        self.require_data_folder()?;
        Ok(fetched)
    }

    /// Makes `fetched` available as `dest`. A cached file that has rotted is downloaded again.
    fn place(
        &self,
        download: &Download,
        mut fetched: Fetched,
        dest: &RelPath,
        placement: Placement,
    ) -> Result<Fetched> {
        if !self.place_if_sound(&fetched, dest, placement)? {
            self.reporter
                .note("the cached copy is damaged; downloading it again");
            fetched = self.receive(download, Timing::OnDemand)?;
            if !self.place_if_sound(&fetched, dest, placement)? {
                return Err(Error::damaged(format!("cannot keep {}", fetched.url))
                    .why("it reads back differently from how it was written")
                    .remedy("check the drive that holds the download cache"));
            }
        }
        if download.checksum.is_none() && is_unwanted_web_page(&fetched, dest) {
            self.setup.cache().evict(&fetched.url, self.reporter)?;
            return Err(Error::damaged(format!("cannot download {}", fetched.url))
                .why("the server sent a web page (HTML), not the file")
                .remedy("the link may be dead, or this network may want you to sign in first"));
        }
        self.prefetch
            .borrow_mut()
            .origins
            .insert(fetched.sha256, fetched.url.clone());
        Ok(fetched)
    }

    /// Returns whether the cached file still has its hash. If it has not, it leaves the cache.
    fn place_if_sound(
        &self,
        fetched: &Fetched,
        dest: &RelPath,
        placement: Placement,
    ) -> Result<bool> {
        (&fetched.file)
            .rewind()
            .cannot("read", fetched.url.file_name())?;
        let hash = match placement {
            Placement::Staged => self.copy_from_cache(fetched, dest)?,
            Placement::InCache => self.check_in_cache(fetched, dest)?,
        };
        let is_sound = hash == fetched.sha256;
        if !is_sound {
            self.setup.cache().evict(&fetched.url, self.reporter)?;
        }
        Ok(is_sound)
    }

    fn copy_from_cache(&self, fetched: &Fetched, dest: &RelPath) -> Result<Sha256> {
        disk::require_space(self.tree.path(), fetched.size, &format!("for {dest}"))?;
        // The step's progress is the download's; a second bar for the copy would only confuse.
        self.write_quietly(|writer| {
            if fetched.is_fresh {
                writer.copy_hashed_file(dest, &fetched.file, fetched.sha256)
            } else {
                writer.write_file(dest, Attributes::default(), &fetched.file)
            }
        })
    }

    fn check_in_cache(&self, fetched: &Fetched, dest: &RelPath) -> Result<Sha256> {
        self.tree.create_dir(&dest.parent())?;
        if fetched.is_fresh {
            return Ok(fetched.sha256);
        }
        self.hash(&fetched.file, &fetched.path)
    }

    fn hash(&self, mut file: &File, name: &Path) -> Result<Sha256> {
        let meter = Reporter::silent(self.reporter.cancel).meter(None);
        file.rewind().cannot("read", name)?;
        Sha256::from_reader(file, name, &mut vec![0; hash::BUFFER_BYTES], &meter)
    }

    fn origin_of(&self, file: &File) -> Option<WebUrl> {
        let metadata = file.metadata().ok()?;
        let digest = match self.digests.get(metadata.ino(), metadata.len()) {
            Some(known) => known,
            None => self.hash(file, Path::new("")).ok()?,
        };
        self.prefetch.borrow().origins.get(&digest).cloned()
    }
}

fn is_unwanted_web_page(fetched: &Fetched, dest: &RelPath) -> bool {
    let is_meant_as_program = dest
        .extension()
        .is_none_or(|extension| NEVER_WEB_PAGES.contains(&extension.to_lowercase().as_str()));
    is_meant_as_program
        && !fetched.url.file_name().to_lowercase().contains(".htm")
        && archive::is_web_page(&archive::first_bytes(&fetched.file))
}

/// Whether `later` deletes `file` before anything but unpacking can look at it.
fn is_only_unpacked(file: &RelPath, later: &[Step]) -> bool {
    for step in later {
        let is_read = match step.action.effects().staged_files {
            StagedFiles::Deletes(path) if file.is_within(path) => return true,
            StagedFiles::Deletes(_) | StagedFiles::Creates(_) | StagedFiles::Unpacks { .. } => {
                false
            }
            StagedFiles::Transfers { src, .. } => file.is_within(src),
            StagedFiles::Touches(path) => path == file,
            StagedFiles::Unknown => true,
        };
        if is_read {
            return false;
        }
    }
    false
}
