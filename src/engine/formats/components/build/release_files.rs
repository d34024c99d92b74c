//! This module picks the file of a release that a source means. It asks the user only if neither
//! the URL nor `--set asset=NAME` says which, and there are several.

use super::{
    builder::Builder,
    releases::{PublishedRelease, ReleaseUrl, ResolvedTag},
    wildcard,
};
use crate::engine::{
    error::{Error, Result},
    formats::components::recipe::entry::VERSION_PLACEHOLDER,
    net::{ApiClient, Download, ResponseCache, WebUrl},
    prompt::Prompt,
    text,
};

pub struct ReleaseFile {
    pub download: Download,
    pub tag: String,
}

impl Builder<'_> {
    /// Finds the file of the release `version`. `chosen_file` counts only if `url` names none.
    pub(super) fn find_release_file(
        &self,
        url: &ReleaseUrl,
        version: &str,
        chosen_file: Option<&str>,
    ) -> Result<ReleaseFile> {
        let cache = self.staging.setup.cache();
        let responses = ResponseCache::default();
        let client = ApiClient {
            network: &self.staging.setup.network,
            cache: &cache,
            responses: &responses,
            reporter: self.staging.reporter,
        };
        let ResolvedTag { tag, release } = url.resolve_tag(client, version)?;
        if url.names_exact_file() {
            let download = exact_download(url.with_tag(&tag)?, release.as_ref());
            return Ok(ReleaseFile { download, tag });
        }
        let files = match release {
            Some(release) => release.files(),
            None => url.find_release(client, &tag)?.files(),
        };
        let pattern = match (url.file, chosen_file) {
            (Some(file), _) => file.replace(VERSION_PLACEHOLDER, &tag),
            (None, Some(file)) => file.into(),
            (None, None) if files.len() <= 1 => "*".into(),
            (None, None) => self.ask_which_file(url, &tag, &files)?,
        };
        let download = self.first_match(&files, &pattern, &tag)?;
        Ok(ReleaseFile { download, tag })
    }

    fn ask_which_file(&self, url: &ReleaseUrl, tag: &str, files: &[Download]) -> Result<String> {
        let mut prompt = Prompt::new(
            "Which file of the release?",
            format!("{} {tag} has several.", url.home),
            "--set asset=NAME",
        );
        prompt.choices = file_names(files);
        (self.staging.ask)(&prompt)?.ok_or_else(Error::cancelled)
    }

    /// Returns the first of `files` whose name matches `pattern`, and warns if there are more.
    fn first_match(&self, files: &[Download], pattern: &str, tag: &str) -> Result<Download> {
        let matching: Vec<_> = files
            .iter()
            .filter(|file| wildcard::matches(pattern, &file.url.file_name()))
            .collect();
        let Some(&first) = matching.first() else {
            let what = format!("no file of the release {tag} matches {pattern}");
            return Err(Error::failed(what)
                .why(format!("it has: {}", file_names(files).join(", ")))
                .remedy("correct the pattern"));
        };
        if matching.len() > 1 {
            self.staging.reporter.warn(format!(
                "{} match {pattern}; taking the first, {}",
                text::count(matching.len(), "file"),
                first.url.file_name()
            ));
        }
        Ok(first.clone())
    }
}

/// Returns the download of `url`, with the checksum that `release` gives for a file of that name.
fn exact_download(url: WebUrl, release: Option<&PublishedRelease>) -> Download {
    let files = release.map(PublishedRelease::files).unwrap_or_default();
    let listed = files
        .into_iter()
        .find(|file| file.url.file_name() == url.file_name());
    Download::new(url, listed.and_then(|file| file.checksum))
}

fn file_names(files: &[Download]) -> Vec<String> {
    files.iter().map(|file| file.url.file_name()).collect()
}
