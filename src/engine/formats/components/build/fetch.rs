//! This module fetches a source of any type, and records where it came from.

use std::path::PathBuf;

use super::{
    builder::Builder, confined_reads::ReadablePath, flatpak::FlatpakDeployment,
    releases::ReleaseUrl, step::BuildSource, wildcard,
};
use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::entry::{LATEST_VERSION, SourceKind, VERSION_PLACEHOLDER},
    fs::{hash::Sha256, path::RelPath, tree::Tree},
    net::{Download, RecipeUrl, WebUrl},
    progress::StepResult,
    staging::Timing,
    store::receipt::Provenance,
    text,
};

/// A step's note shows this much of a version, which may be a whole commit id.
const MAX_SHOWN_VERSION_CHARS: usize = 20;
/// The error for a pattern that matches nothing lists this many names at most.
const MAX_LISTED_NAMES: usize = 20;

/// This is what a fetch has brought, and what it has learnt beyond what the recipe says.
struct FetchedSource {
    path: PathBuf,
    resolved_url: Option<String>,
    resolved_version: Option<String>,
    sha256: Option<Sha256>,
}

impl FetchedSource {
    fn new(path: PathBuf) -> Self {
        Self {
            path,
            resolved_url: None,
            resolved_version: None,
            sha256: None,
        }
    }

    fn from_flatpak(deployment: FlatpakDeployment) -> Self {
        Self {
            resolved_version: Some(deployment.commit),
            ..Self::new(deployment.files)
        }
    }
}

impl Builder<'_> {
    /// Fetches `source`, and sets the runtime variables for the steps that follow. A source that
    /// states no version keeps that of the source before it.
    pub(super) fn fetch(&mut self, source: &BuildSource) -> Result<StepResult> {
        let written_url = self.expand(&source.url);
        let written_url = written_url.trim();
        let stated_version = source.version.as_ref().map(|text| self.expand(text));
        let wanted_version = match &stated_version {
            Some(version) => version.clone(),
            None => self.state.version.clone(),
        };
        let url = written_url.replace(VERSION_PLACEHOLDER, &wanted_version);
        self.set_version_and_dest(source, &wanted_version)?;

        let fetched = match source.kind {
            SourceKind::Http => self.fetch_http(source, &url)?,
            SourceKind::GitHub | SourceKind::GitLab => {
                self.fetch_release(source, written_url, &wanted_version)?
            }
            SourceKind::Git => self.fetch_git(source, &url, &wanted_version)?,
            SourceKind::Local => FetchedSource::new(self.find_local(&url)?.host_path()),
            SourceKind::FlatpakId => {
                FetchedSource::from_flatpak(self.install_app(&url, &wanted_version)?)
            }
            SourceKind::FlatpakBundle => {
                let bundle = self.find_local(&url)?;
                FetchedSource::from_flatpak(self.install_bundle(&bundle, &wanted_version)?)
            }
        };

        self.set_source_path(source.kind, fetched.path);
        let version = fetched.resolved_version.or(stated_version);
        self.state.sources.push(Provenance {
            url: self.with_workdir_variable(fetched.resolved_url.unwrap_or(url)),
            version: version.clone(),
            sha256: fetched.sha256,
        });
        let Some(version) = version else {
            return Ok(StepResult::Done);
        };
        let note = version.chars().take(MAX_SHOWN_VERSION_CHARS).collect();
        self.state.version = version;
        Ok(StepResult::DoneWithNote(note))
    }

    /// Sets `$SOURCE_VERSION`, and then works out the source's `dest`, which may use it.
    fn set_version_and_dest(&mut self, source: &BuildSource, version: &str) -> Result<()> {
        self.state.version = version.into();
        let dest = match &source.dest {
            Some(dest) => self.expand(dest),
            None => String::new(),
        };
        self.state.dest = self.writable(self.workdir(), &dest)?;
        Ok(())
    }

    fn set_source_path(&mut self, kind: SourceKind, path: PathBuf) {
        // A local source may lie inside the Flatpak before it, which then stays readable.
        let is_in_last_flatpak = self
            .state
            .flatpak_files
            .as_ref()
            .is_some_and(|files| path.starts_with(files));
        if kind.is_flatpak() {
            self.state.flatpak_files = Some(path.clone());
        } else if !is_in_last_flatpak {
            self.state.flatpak_files = None;
        }
        self.state.extracted = path.clone();
        self.state.downloaded = path;
    }

    /// Writes a leading `$WORKDIR` back as the variable, for the receipt outlives that folder.
    fn with_workdir_variable(&self, url: String) -> String {
        match url.strip_prefix(&*self.workdir().to_string_lossy()) {
            Some(rest) => format!("$WORKDIR{rest}"),
            None => url,
        }
    }

    fn fetch_http(&self, source: &BuildSource, url: &str) -> Result<FetchedSource> {
        if let Some(download) = &source.planned_download {
            return self.fetch_planned(download);
        }
        match self.build.parse_url(url)? {
            RecipeUrl::Web(url) => self.download(&Download::new(url, None), Timing::OnDemand),
            RecipeUrl::Local(file) => self.copy_from_library(&file),
        }
    }

    fn fetch_release(
        &mut self,
        source: &BuildSource,
        written_url: &str,
        version: &str,
    ) -> Result<FetchedSource> {
        if let Some(download) = &source.planned_download {
            return self.fetch_planned(download);
        }
        let release = ReleaseUrl::parse(source.kind, written_url)?;
        let file = self.find_release_file(&release, version, source.release_file.as_deref())?;
        self.set_version_and_dest(source, &file.tag)?;
        let fetched = self.download(&file.download, Timing::OnDemand)?;
        Ok(FetchedSource {
            resolved_url: Some(file.download.url.to_string()),
            resolved_version: Some(file.tag),
            ..fetched
        })
    }

    fn fetch_planned(&self, download: &Download) -> Result<FetchedSource> {
        let fetched = self.download(download, Timing::Prefetched)?;
        Ok(FetchedSource {
            resolved_url: Some(download.url.to_string()),
            ..fetched
        })
    }

    fn fetch_git(&self, source: &BuildSource, url: &str, version: &str) -> Result<FetchedSource> {
        let dest = source.dest.is_some().then_some(&self.state.dest);
        let checkout = self.clone_repository(url, version, dest)?;
        let resolved_version = if version == LATEST_VERSION {
            checkout.commit
        } else {
            version.into()
        };
        Ok(FetchedSource {
            resolved_version: Some(resolved_version),
            ..FetchedSource::new(checkout.folder)
        })
    }

    fn download(&self, download: &Download, timing: Timing) -> Result<FetchedSource> {
        let (file, sha256) = self.staging.download(download, timing, |final_url| {
            let name = download_name(&download.url, final_url)?;
            Ok(self.state.dest.join(&name))
        })?;
        if sha256 == Sha256::from_bytes(b"") {
            let cache = self.staging.setup.cache();
            cache.evict(&download.url, self.staging.reporter)?;
            return Err(Error::damaged(format!("cannot download {}", download.url))
                .why("the server sent an empty file")
                .remedy("try again later"));
        }
        Ok(FetchedSource {
            sha256: Some(sha256),
            ..FetchedSource::new(file.under(self.workdir()))
        })
    }

    /// Copies a file of the library to where a download would go, as recipes spell that path out.
    fn copy_from_library(&self, file: &RelPath) -> Result<FetchedSource> {
        let body = Tree::open(&self.build.library)?.open_file(file)?;
        let dest = self.state.dest.child(file.name());
        let sha256 = self.staging.write_file(&dest, body, None)?;
        Ok(FetchedSource {
            sha256: Some(sha256),
            ..FetchedSource::new(dest.under(self.workdir()))
        })
    }

    /// Finds a local source. A `*` in the last segment takes the first name that matches.
    fn find_local(&self, written: &str) -> Result<ReadablePath> {
        let (folder, pattern) = written.rsplit_once('/').unwrap_or((".", written));
        if !wildcard::is_pattern(pattern) {
            return self.find_existing(self.workdir(), written);
        }
        let ReadablePath { tree, path } = self.find_existing(self.workdir(), folder)?;
        let entries = tree.list(&path)?;
        for entry in &entries {
            if wildcard::matches(pattern, &entry.path.name().to_string_lossy()) {
                let path = entry.path.clone();
                return Ok(ReadablePath { tree, path });
            }
        }
        let names = entries.iter().map(|entry| entry.path.name().display());
        let listed = text::join(names.take(MAX_LISTED_NAMES), ", ");
        Err(Error::failed(format!("nothing matches {written}")).why(format!("there is: {listed}")))
    }
}

/// Returns the name to save a download under. It comes from `url` if that has an extension, and
/// else from the address that the redirects ended at.
fn download_name(url: &WebUrl, final_url: &WebUrl) -> Result<RelPath> {
    let mut name = url.file_name();
    if !has_extension(&name) {
        name = final_url.file_name();
    }
    match RelPath::new(&name) {
        Ok(path) if !path.is_root() && !name.contains('/') => Ok(path),
        _ => Err(Error::failed(format!(
            "refused the file name `{name}` of {url}"
        ))),
    }
}

fn has_extension(name: &str) -> bool {
    let Some((_, extension)) = name.rsplit_once('.') else {
        return false;
    };
    !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
}
