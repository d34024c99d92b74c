//! Finding a file among the releases of GitHub or GitLab, in as few calls as possible.

use serde::Deserialize;

use super::{Builder, places, step::SourceKind};
use crate::engine::{
    error::{Error, ErrorKind, Result},
    fs::hash::{Algorithm, Checksum},
    net::{ApiClient, Download, ResponseCache, WebUrl},
    prompt::Prompt,
    text,
};

/// A release source's URL, taken apart.
pub struct Release<'a> {
    kind: SourceKind,
    written: &'a str,
    /// The repository's page, and its releases in the API.
    home: String,
    api: String,
    /// The last segment, unless only the repository is given.
    file: Option<&'a str>,
    /// The segment that stands for the tag.
    own_tag: Option<&'a str>,
}

#[derive(Deserialize)]
struct Published {
    tag_name: String,
    #[serde(alias = "released_at")]
    published_at: Option<jiff::Timestamp>,
    #[serde(default)]
    draft: bool,
    assets: Option<Assets>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Assets {
    GitHub(Vec<Asset>),
    GitLab {
        #[serde(default)]
        links: Vec<Link>,
    },
}

#[derive(Deserialize)]
struct Asset {
    browser_download_url: String,
    digest: Option<String>,
}

#[derive(Deserialize)]
struct Link {
    url: String,
}

fn segment(text: &str) -> String {
    const RESERVED: &percent_encoding::AsciiSet = &percent_encoding::CONTROLS
        .add(b'/')
        .add(b'?')
        .add(b'#')
        .add(b'%')
        .add(b' ');
    percent_encoding::utf8_percent_encode(text, RESERVED).to_string()
}

impl Published {
    fn files(self) -> Vec<Download> {
        let download = |url: &str, digest: Option<&str>| {
            let checksum = digest.and_then(|digest| {
                Checksum::parse(Algorithm::Sha256, digest.strip_prefix("sha256:")?)
            });
            WebUrl::parse(url)
                .ok()
                .map(|url| Download::new(url, checksum))
        };
        match self.assets {
            Some(Assets::GitHub(assets)) => assets
                .iter()
                .filter_map(|it| download(&it.browser_download_url, it.digest.as_deref()))
                .collect(),
            Some(Assets::GitLab { links }) => links
                .iter()
                .filter_map(|it| download(&it.url, None))
                .collect(),
            None => Vec::new(),
        }
    }
}

impl<'a> Release<'a> {
    pub fn parse(kind: SourceKind, written: &'a str) -> Result<Self> {
        let parts = if kind == SourceKind::GitHub {
            written.split_once("github.com/").and_then(|(_, path)| {
                let mut segments = path.splitn(3, '/');
                let repository = format!(
                    "{}/{}",
                    segments.next()?,
                    segments
                        .next()
                        .filter(|it| !it.is_empty())?
                        .trim_end_matches(".git")
                );
                let api = format!("https://api.github.com/repos/{repository}/releases");
                Some((
                    format!("https://github.com/{repository}"),
                    api,
                    segments.next().unwrap_or_default(),
                ))
            })
        } else {
            written.split_once("/-/").and_then(|(home, rest)| {
                let (scheme, rest_of_home) = home.split_once("://")?;
                let (host, project) = rest_of_home.split_once('/')?;
                Some((
                    home.to_owned(),
                    format!(
                        "{scheme}://{host}/api/v4/projects/{}/releases",
                        segment(project)
                    ),
                    rest,
                ))
            })
        };
        let (home, api, rest) = parts.ok_or_else(|| {
            let form = match kind {
                SourceKind::GitHub => {
                    "https://github.com/OWNER/REPO/releases/download/{VERSION}/FILE"
                }
                _ => "https://HOST/OWNER/REPO/-/releases/…",
            };
            Error::invalid(format!("`{written}` is not the address of a release"))
                .remedy(format!("write {form}"))
        })?;
        let segments: Vec<_> = rest
            .split('/')
            .skip(1)
            .filter(|it| !it.is_empty())
            .collect();
        let (file, own_tag) = match segments[..] {
            // A release's page is not one of its files.
            [] | ["latest"] => (None, None),
            ["tag", tag] => (None, Some(tag)),
            [tag, "downloads", .., file] | [.., tag, file] => (Some(file), Some(tag)),
            [file] => (Some(file), None),
        };
        Ok(Self {
            kind,
            written,
            home,
            api,
            file,
            own_tag,
        })
    }

    pub fn api_host(&self) -> String {
        WebUrl::parse(&self.api)
            .map(|url| url.host().to_owned())
            .unwrap_or_default()
    }

    /// The download, if it can be known with no call.
    pub fn fixed(&self, version: &str) -> Result<Option<Download>> {
        let is_plain = self.file.is_some_and(|file| !file.contains('*'))
            && !matches!(version, "latest" | "newest");
        is_plain.then(|| self.as_written(version)).transpose()
    }

    fn as_written(&self, tag: &str) -> Result<Download> {
        WebUrl::parse(&self.written.replace("{VERSION}", tag)).map(|url| Download::new(url, None))
    }

    fn call<T: serde::de::DeserializeOwned>(
        &self,
        web: ApiClient,
        path: &str,
    ) -> Result<Option<T>> {
        let token = ["GITHUB_TOKEN", "GH_TOKEN"]
            .iter()
            .filter_map(|name| std::env::var(name).ok())
            .find(|token| !token.is_empty());
        web.json_with_hourly_limit(
            &format!("{}{path}", self.api),
            token.filter(|_| self.kind == SourceKind::GitHub),
        )
    }

    fn tagged(&self, web: ApiClient, tag: &str) -> Result<Option<Published>> {
        self.call(
            web,
            &format!(
                "{}/{}",
                if self.kind == SourceKind::GitLab {
                    ""
                } else {
                    "/tags"
                },
                segment(tag)
            ),
        )
    }

    /// The tag that `version` means, with its release if a call has brought that along.
    fn resolve(&self, web: ApiClient, version: &str) -> Result<(String, Option<Published>)> {
        let found: Option<Published> = match version {
            "latest" if self.kind != SourceKind::GitLab => match self.call(web, "/latest") {
                Err(error) if error.kind == ErrorKind::RateLimited => {
                    // The web page's redirect names the tag, and is not rationed.
                    let landed = web
                        .redirect_target(&WebUrl::parse(&format!("{}/releases/latest", self.home))?)
                        .ok()
                        .flatten();
                    let tag = landed.map(|url| url.segments()).and_then(|path| {
                        Some(
                            path.get(path.iter().position(|it| it == "tag")? + 1..)?
                                .join("/"),
                        )
                    });
                    return tag.map(|tag| (tag, None)).ok_or(error);
                }
                found => found?,
            },
            "latest" => self.call(web, "/permalink/latest")?,
            "newest" => {
                let all: Vec<Published> = self.call(web, "?per_page=100")?.unwrap_or_default();
                all.into_iter()
                    .filter(|release| !release.draft)
                    .max_by_key(|release| release.published_at)
            }
            tag => return Ok((tag.into(), None)),
        };
        let found = found.ok_or_else(|| {
            Error::failed(format!("{} has no {version} release", self.home))
                .why("its API answered 404, or lists none")
                .remedy("name a tag as the `version`")
        })?;
        Ok((found.tag_name.clone(), Some(found)))
    }
}

impl Builder<'_> {
    /// The download, and the release's tag.
    pub(super) fn find_release(
        &self,
        release: &Release,
        version: &str,
        asset: Option<&str>,
    ) -> Result<(Download, String)> {
        let (cache, answers) = (self.staging.setup.cache(), ResponseCache::default());
        let web = ApiClient {
            network: &self.staging.setup.network,
            cache: &cache,
            responses: &answers,
            reporter: self.staging.reporter,
        };
        let (tag, published) = release.resolve(web, version)?;
        if release.file.is_some_and(|file| !file.contains('*')) {
            let plain = release.as_written(&tag)?;
            // The release may give its checksum.
            let listed = published
                .into_iter()
                .flat_map(Published::files)
                .find(|listed| listed.url.file_name() == plain.url.file_name());
            return Ok((
                Download {
                    checksum: listed.and_then(|listed| listed.checksum),
                    ..plain
                },
                tag,
            ));
        }
        let mut published =
            published.map_or_else(|| release.tagged(web, &tag), |known| Ok(Some(known)))?;
        if let Some(own) = release
            .own_tag
            .map(|own| own.replace("{VERSION}", &tag))
            .filter(|own| published.is_none() && *own != tag)
        {
            published = release.tagged(web, &own)?;
        }
        let absent = || {
            Error::failed(format!("{} has no release {tag}", release.home))
                .why("its API answered 404")
                .remedy("check the `version`")
        };
        let files = published.ok_or_else(absent)?.files();
        let names: Vec<_> = files.iter().map(|file| file.url.file_name()).collect();
        let pattern = match (release.file, asset) {
            (Some(file), _) => file.replace("{VERSION}", &tag),
            (None, Some(asset)) => asset.into(),
            (None, None) if files.len() <= 1 => "*".into(),
            (None, None) => {
                let prompt = Prompt::new(
                    "Which file of the release?",
                    format!("{} {tag} has several.", release.home),
                    "--set asset=NAME",
                );
                (self.staging.ask)(&Prompt {
                    choices: names.clone(),
                    ..prompt
                })?
                .ok_or_else(Error::cancelled)?
            }
        };
        let mut matching = files
            .into_iter()
            .filter(|file| places::matches(&pattern, &file.url.file_name()));
        let first = matching.next().ok_or_else(|| {
            Error::failed(format!("no file of the release {tag} matches {pattern}"))
                .why(format!("it has: {}", text::join(&names, ", ")))
                .remedy("correct the pattern")
        })?;
        if let others @ 1.. = matching.count() {
            self.staging.reporter.warn(format!(
                "{} match {pattern}; taking the first, {}",
                text::count(others + 1, "file"),
                first.url.file_name()
            ));
        }
        Ok((first, tag))
    }
}
