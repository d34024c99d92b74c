//! Fetching a source of any type, and extracting it.

use crate::engine::staging::Timing;
use std::{
    fs::File,
    io::Seek,
    path::{Path, PathBuf},
};

use super::{
    Builder,
    places::{self, Readable},
    releases::Release,
    step::{Extraction, Source, SourceKind},
};
use crate::engine::{
    archive::Unpack,
    error::{Error, IoContext, Result},
    fs::{copy, hash::Sha256, path::RelPath, tree::Tree, writer::Attributes},
    net::{Download, RecipeUrl, WebUrl},
    prompt::Prompt,
    store::receipt::Provenance,
    text,
};

fn has_ending(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, ending)| {
        !ending.is_empty() && ending.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

impl Builder<'_> {
    /// Makes `version` and the source's `dest`, which may name it, those of the steps to come.
    fn settle(&mut self, source: &Source, version: &str) -> Result<()> {
        self.state.version = version.into();
        let written = source
            .dest
            .as_ref()
            .map(|dest| self.expand(dest))
            .unwrap_or_default();
        self.state.dest = self
            .build
            .writable(&self.build.absolute(self.workdir(), &written))?;
        Ok(())
    }

    pub(super) fn fetch(&mut self, source: &Source) -> Result<Option<String>> {
        let (written, mut version) = (
            self.expand(&source.url),
            source.version.as_ref().map(|version| self.expand(version)),
        );
        let asked = version
            .clone()
            .unwrap_or_else(|| self.state.version.clone());
        let (mut url, mut sha256, mut flatpak) =
            (written.trim().replace("{VERSION}", &asked), None, None);
        self.settle(source, &asked)?;
        let downloaded = match source.kind {
            SourceKind::Http | SourceKind::GitHub | SourceKind::GitLab => {
                let (path, hash) = if let Some(planned) = &source.planned {
                    url = planned.url.to_string();
                    self.download(source, planned)?
                } else if source.kind == SourceKind::Http {
                    match self.build.link(&url)? {
                        RecipeUrl::Web(url) => self.download(source, &Download::new(url, None))?,
                        RecipeUrl::Local(file) => self.take_from_library(&file)?,
                    }
                } else {
                    let release = Release::parse(source.kind, written.trim())?;
                    let (download, tag) =
                        self.find_release(&release, &asked, source.asset.as_deref())?;
                    self.settle(source, &tag)?;
                    (url, version) = (download.url.to_string(), Some(tag));
                    self.download(source, &download)?
                };
                sha256 = Some(hash);
                path
            }
            SourceKind::Git => {
                let dest = source.dest.as_ref().map(|_| self.state.dest.clone());
                let (path, commit) = self.clone_repository(&url, &asked, dest)?;
                version = Some(if asked == "latest" { commit } else { asked });
                path
            }
            SourceKind::Local => self.local(&url)?.host_path(),
            SourceKind::FlatpakId | SourceKind::FlatpakBundle => {
                let (files, commit) = match source.kind {
                    SourceKind::FlatpakId => self.install_app(&url, &asked)?,
                    _ => self.install_bundle(&self.local(&url)?, &asked)?,
                };
                (version, flatpak) = (Some(commit), Some(files.clone()));
                files
            }
        };
        // A local source may lie inside the Flatpak before it.
        self.state.flatpak = flatpak.or(self
            .state
            .flatpak
            .take()
            .filter(|files| downloaded.starts_with(files)));
        self.state.version = version
            .clone()
            .unwrap_or_else(|| self.state.version.clone());
        (self.state.extracted, self.state.downloaded) = (downloaded.clone(), downloaded);
        let url = url
            .strip_prefix(&*self.workdir().to_string_lossy())
            .map_or(url.clone(), |rest| format!("$WORKDIR{rest}"));
        self.state.sources.push(Provenance {
            url,
            version: version.clone(),
            sha256,
        });
        Ok(version.map(|version| version.chars().take(20).collect()))
    }

    fn download(&self, source: &Source, download: &Download) -> Result<(PathBuf, Sha256)> {
        let folder = &self.state.dest;
        let dest = |landed: &WebUrl| {
            let name = Some(download.url.file_name())
                .filter(|name| has_ending(name))
                .unwrap_or_else(|| landed.file_name());
            let plain = RelPath::new(&name)
                .ok()
                .filter(|plain| !plain.is_root() && !name.contains('/'));
            Ok(folder.join(&plain.ok_or_else(|| {
                Error::failed(format!(
                    "refused the file name `{name}` of {}",
                    download.url
                ))
            })?))
        };
        let timing = match source.planned {
            Some(_) => Timing::Prefetched,
            None => Timing::OnDemand,
        };
        let (path, hash) = self.staging.download(download, timing, dest)?;
        if hash == Sha256::from_bytes(b"") {
            self.staging
                .setup
                .cache()
                .evict(&download.url, self.staging.reporter)?;
            return Err(Error::damaged(format!("cannot download {}", download.url))
                .why("the server sent an empty file")
                .remedy("try again later"));
        }
        Ok((path.under(self.workdir()), hash))
    }

    /// Puts it where a download would go, since recipes spell that path out.
    fn take_from_library(&self, file: &RelPath) -> Result<(PathBuf, Sha256)> {
        let body = Tree::open(&self.build.library)?.open_file(file)?;
        let dest = self.state.dest.child(file.name());
        let hash = self.staging.write(None, |writer| {
            writer.write_file(&dest, Attributes::default(), body)
        })?;
        Ok((dest.under(self.workdir()), hash))
    }

    /// A `*` in the last segment takes the first name that matches.
    fn local(&self, written: &str) -> Result<Readable> {
        let (folder, pattern) = written.rsplit_once('/').unwrap_or((".", written));
        if !pattern.contains('*') {
            return self.existing(self.workdir(), written);
        }
        let Readable { tree, path } = self.existing(self.workdir(), folder)?;
        let names: Vec<_> = tree
            .list(&path)?
            .into_iter()
            .map(|found| found.path)
            .collect();
        let found = names
            .iter()
            .find(|path| places::matches(pattern, &path.name().to_string_lossy()))
            .ok_or_else(|| {
                Error::failed(format!("nothing matches {written}")).why(format!(
                    "there is: {}",
                    text::join(names.iter().take(20).map(|it| it.name().display()), ", ")
                ))
            })?;
        Ok(Readable {
            path: found.clone(),
            tree,
        })
    }

    pub(super) fn extract(&mut self, source: &Source) -> Result<()> {
        let input = self.readable(&self.state.downloaded)?;
        let name = input.path.name().to_string_lossy().into_owned();
        let (tree, folder) = (
            &self.staging.tree,
            self.state.dest.child(format!("{name}-extracted")),
        );
        let archive = if name.ends_with(".001") {
            self.join_volumes(&input)?
        } else {
            input.tree.open_file(&input.path)?
        };
        tree.remove(&folder)?;
        let is_image = source.extraction == Extraction::AppImage;
        let root = if is_image {
            folder.child("squashfs-root")
        } else {
            folder.clone()
        };
        let dest = tree.subtree(&root)?;
        let unpack = Unpack {
            archive: &archive,
            name: &name,
            dest: &dest,
            digests: &self.staging.digests,
            wanted: &|_, _| true,
            plain_only: false,
            reporter: self.staging.reporter,
        };
        let mut was_read = true;
        let evict = |error: &Error| self.staging.evict_if_damaged(&archive, error);
        if is_image {
            was_read = unpack.run_appimage().inspect_err(evict)?;
        } else {
            unpack.run().inspect_err(evict)?;
        }
        if !was_read {
            self.let_it_extract_itself(&input, &folder)?;
        }
        self.state
            .appimages
            .extend(is_image.then(|| folder.under(&self.build.workdir)));
        self.state.extracted = root.under(self.workdir());
        Ok(())
    }

    fn join_volumes(&self, first: &Readable) -> Result<File> {
        let mut joined =
            tempfile::tempfile_in(self.workdir()).cannot("write in", self.workdir())?;
        let name = first.path.name().to_string_lossy();
        for number in 1.. {
            let volume = first
                .path
                .parent()
                .child(format!("{}{number:03}", &name[..name.len() - 3]));
            if first.tree.metadata(&volume)?.is_none() {
                break;
            }
            self.staging.reporter.check()?;
            std::io::copy(&mut first.tree.open_file(&volume)?, &mut joined)
                .cannot("join", &volume)?;
        }
        joined.rewind().cannot("read", &first.path).map(|()| joined)
    }

    /// The last resort for an AppImage that we cannot read, such as one in DwarFS.
    fn let_it_extract_itself(&self, image: &Readable, folder: &RelPath) -> Result<()> {
        let words = format!(
            "{} is not in a form that forge-tui can read. Run it in the sandbox, to let it unpack itself?",
            image.path.name().display()
        );
        if !self.staging.plan.grants.code
            && !Prompt::new("Run the AppImage?", words, "--yes").confirm(self.staging.ask)?
        {
            return Err(Error::cancelled());
        }
        let (tree, program) = (&self.staging.tree, folder.child("AppImage"));
        tree.remove(&folder.child("squashfs-root"))?;
        self.staging.write(None, |writer| {
            copy::file(&image.tree, &image.path, writer, &program)
        })?;
        tree.set_mode(&program, 0o755)?;
        self.run_code(
            &program.under(self.workdir()),
            &["--appimage-extract".as_ref()],
            &folder.under(self.workdir()),
            Path::new("the AppImage"),
        )?;
        tree.remove(&program)
    }
}
