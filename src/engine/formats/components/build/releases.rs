//! This module reads the address of a GitHub or GitLab release, and looks the release up. The APIs
//! ration their calls, so it makes as few as possible.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::{Deserialize, de::DeserializeOwned};

use super::wildcard;
use crate::engine::{
    error::{Error, ErrorKind, Result},
    formats::components::recipe::entry::{LATEST_VERSION, SourceKind, VERSION_PLACEHOLDER},
    fs::hash::{Algorithm, Checksum},
    net::{ApiClient, Download, WebUrl},
};

/// This `version` asks for the release that was published last, even if it is a pre-release.
const NEWEST_VERSION: &str = "newest";
const TOKEN_VARIABLES: [&str; 2] = ["GITHUB_TOKEN", "GH_TOKEN"];
const RESERVED_IN_SEGMENT: &AsciiSet = &CONTROLS.add(b'/').add(b'?').add(b'#').add(b'%').add(b' ');

/// A `ReleaseUrl` is the URL of a release source, taken apart.
pub struct ReleaseUrl<'a> {
    service: Service,
    written: &'a str,
    /// This is the address of the repository's web page.
    pub(super) home: String,
    /// This is the address of the repository's releases in the API.
    api: String,
    /// This is the last segment, unless the URL names only a repository or a release.
    pub(super) file: Option<&'a str>,
    /// This is the segment that stands for the tag.
    tag: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Service {
    GitHub,
    GitLab,
}

/// This is the tag that a `version` means.
pub struct ResolvedTag {
    pub tag: String,
    /// The release is here if the call that found the tag has brought it along.
    pub release: Option<PublishedRelease>,
}

#[derive(Deserialize)]
pub struct PublishedRelease {
    tag_name: String,
    #[serde(alias = "released_at")]
    published_at: Option<jiff::Timestamp>,
    #[serde(default)]
    draft: bool,
    assets: Option<ReleaseAssets>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum ReleaseAssets {
    GitHub(Vec<GitHubAsset>),
    GitLab {
        #[serde(default)]
        links: Vec<GitLabLink>,
    },
}

#[derive(Deserialize)]
struct GitHubAsset {
    browser_download_url: String,
    digest: Option<String>,
}

#[derive(Deserialize)]
struct GitLabLink {
    url: String,
}

impl<'a> ReleaseUrl<'a> {
    /// Parses the URL of a source whose `kind` is GitHub or GitLab.
    pub fn parse(kind: SourceKind, written: &'a str) -> Result<Self> {
        if kind == SourceKind::GitHub {
            let form = "https://github.com/OWNER/REPO/releases/download/{VERSION}/FILE";
            Self::parse_github(written).ok_or_else(|| not_a_release_error(written, form))
        } else {
            let form = "https://HOST/OWNER/REPO/-/releases/…";
            Self::parse_gitlab(written).ok_or_else(|| not_a_release_error(written, form))
        }
    }

    fn parse_github(written: &'a str) -> Option<Self> {
        let (_, path) = written.split_once("github.com/")?;
        let mut parts = path.splitn(3, '/');
        let owner = parts.next()?;
        let name = parts.next().filter(|name| !name.is_empty())?;
        let rest = parts.next().unwrap_or_default();
        let repository = format!("{owner}/{}", name.trim_end_matches(".git"));
        let home = format!("https://github.com/{repository}");
        let api = format!("https://api.github.com/repos/{repository}/releases");
        Some(Self::new(Service::GitHub, written, home, api, rest))
    }

    fn parse_gitlab(written: &'a str) -> Option<Self> {
        let (home, rest) = written.split_once("/-/")?;
        let (scheme, host_and_project) = home.split_once("://")?;
        let (host, project) = host_and_project.split_once('/')?;
        let project = encode_segment(project);
        let api = format!("{scheme}://{host}/api/v4/projects/{project}/releases");
        Some(Self::new(Service::GitLab, written, home.into(), api, rest))
    }

    /// `rest` is the path below the repository, whose first segment is `releases`.
    fn new(service: Service, written: &'a str, home: String, api: String, rest: &'a str) -> Self {
        let segments: Vec<_> = rest
            .split('/')
            .skip(1)
            .filter(|segment| !segment.is_empty())
            .collect();
        let (file, tag) = match segments[..] {
            // A release's page is not one of its files.
            [] | ["latest"] => (None, None),
            ["tag", tag] => (None, Some(tag)),
            [tag, "downloads", .., file] | [.., tag, file] => (Some(file), Some(tag)),
            [file] => (Some(file), None),
        };
        Self {
            service,
            written,
            home,
            api,
            file,
            tag,
        }
    }

    pub fn api_host(&self) -> String {
        match WebUrl::parse(&self.api) {
            Ok(url) => url.host().to_owned(),
            Err(_) => String::new(),
        }
    }

    /// Returns the download of `version`, if it can be known without a call.
    pub fn download_without_lookup(&self, version: &str) -> Result<Option<Download>> {
        if !self.names_exact_file() || matches!(version, LATEST_VERSION | NEWEST_VERSION) {
            return Ok(None);
        }
        Ok(Some(Download::new(self.with_tag(version)?, None)))
    }

    pub(super) fn names_exact_file(&self) -> bool {
        self.file.is_some_and(|file| !wildcard::is_pattern(file))
    }

    pub(super) fn with_tag(&self, tag: &str) -> Result<WebUrl> {
        WebUrl::parse(&self.written.replace(VERSION_PLACEHOLDER, tag))
    }

    pub(super) fn resolve_tag(&self, client: ApiClient, version: &str) -> Result<ResolvedTag> {
        let release = match (version, self.service) {
            (LATEST_VERSION, Service::GitHub) => match self.call(client, "/latest") {
                Ok(release) => release,
                Err(error) if error.kind == ErrorKind::RateLimited => {
                    let tag = self.latest_tag_from_web_page(client)?.ok_or(error)?;
                    return Ok(ResolvedTag { tag, release: None });
                }
                Err(error) => return Err(error),
            },
            (LATEST_VERSION, Service::GitLab) => self.call(client, "/permalink/latest")?,
            (NEWEST_VERSION, _) => self.newest_release(client)?,
            _ => {
                let tag = version.to_owned();
                return Ok(ResolvedTag { tag, release: None });
            }
        };
        let Some(release) = release else {
            let what = format!("{} has no {version} release", self.home);
            return Err(Error::failed(what)
                .why("its API answered 404, or lists none")
                .remedy("name a tag as the `version`"));
        };
        Ok(ResolvedTag {
            tag: release.tag_name.clone(),
            release: Some(release),
        })
    }

    /// Returns the tag that GitHub's page of the latest release redirects to. Unlike the API, that
    /// page is not rationed.
    fn latest_tag_from_web_page(&self, client: ApiClient) -> Result<Option<String>> {
        let page = WebUrl::parse(&format!("{}/releases/latest", self.home))?;
        let Ok(Some(target)) = client.redirect_target(&page) else {
            return Ok(None);
        };
        let segments = target.segments();
        let position = segments.iter().position(|segment| segment == "tag");
        Ok(position.map(|index| segments[index + 1..].join("/")))
    }

    fn newest_release(&self, client: ApiClient) -> Result<Option<PublishedRelease>> {
        let releases: Vec<PublishedRelease> =
            self.call(client, "?per_page=100")?.unwrap_or_default();
        Ok(releases
            .into_iter()
            .filter(|release| !release.draft)
            .max_by_key(|release| release.published_at))
    }

    /// Looks up the release `tag`. If there is none, it tries the tag as the URL spells it, which
    /// may be `v{VERSION}`.
    pub(super) fn find_release(&self, client: ApiClient, tag: &str) -> Result<PublishedRelease> {
        if let Some(release) = self.release_by_tag(client, tag)? {
            return Ok(release);
        }
        if let Some(written_tag) = self.tag {
            let tag_in_url = written_tag.replace(VERSION_PLACEHOLDER, tag);
            if tag_in_url != tag
                && let Some(release) = self.release_by_tag(client, &tag_in_url)?
            {
                return Ok(release);
            }
        }
        Err(Error::failed(format!("{} has no release {tag}", self.home))
            .why("its API answered 404")
            .remedy("check the `version`"))
    }

    fn release_by_tag(&self, client: ApiClient, tag: &str) -> Result<Option<PublishedRelease>> {
        let tag = encode_segment(tag);
        let path = match self.service {
            Service::GitHub => format!("/tags/{tag}"),
            Service::GitLab => format!("/{tag}"),
        };
        self.call(client, &path)
    }

    /// Calls the API at `path` below the repository's releases. It returns `None` for a 404.
    fn call<T: DeserializeOwned>(&self, client: ApiClient, path: &str) -> Result<Option<T>> {
        let token = match self.service {
            Service::GitHub => github_token(),
            Service::GitLab => None,
        };
        client.json_with_hourly_limit(&format!("{}{path}", self.api), token)
    }
}

impl PublishedRelease {
    /// Returns the release's files, less any whose address is not a web URL.
    pub fn files(&self) -> Vec<Download> {
        match &self.assets {
            Some(ReleaseAssets::GitHub(assets)) => {
                assets.iter().filter_map(GitHubAsset::download).collect()
            }
            Some(ReleaseAssets::GitLab { links }) => {
                links.iter().filter_map(GitLabLink::download).collect()
            }
            None => Vec::new(),
        }
    }
}

impl GitHubAsset {
    fn download(&self) -> Option<Download> {
        let url = WebUrl::parse(&self.browser_download_url).ok()?;
        Some(Download::new(url, self.checksum()))
    }

    fn checksum(&self) -> Option<Checksum> {
        let digits = self.digest.as_ref()?.strip_prefix("sha256:")?;
        Checksum::parse(Algorithm::Sha256, digits)
    }
}

impl GitLabLink {
    fn download(&self) -> Option<Download> {
        let url = WebUrl::parse(&self.url).ok()?;
        Some(Download::new(url, None))
    }
}

fn not_a_release_error(written: &str, form: &str) -> Error {
    Error::invalid(format!("`{written}` is not the address of a release"))
        .remedy(format!("write {form}"))
}

fn encode_segment(text: &str) -> String {
    utf8_percent_encode(text, RESERVED_IN_SEGMENT).to_string()
}

fn github_token() -> Option<String> {
    TOKEN_VARIABLES
        .iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|token| !token.is_empty())
}
