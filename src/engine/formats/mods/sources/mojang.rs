//! Mojang's manifest lists the versions of Minecraft, with the date and the version file of each.

use std::collections::HashMap;

use jiff::Timestamp;
use serde::Deserialize;

use super::web;
use crate::engine::{
    error::{Error, Result},
    formats::mods::recipe::{RecipeOrigin, VersionFile},
    fs::hash::{Algorithm, Checksum},
    net::{ApiClient, Download, WebUrl},
    recipe::json::JsonSource,
    text,
};

const MANIFEST_URL: &str = "https://launchermeta.mojang.com/mc/game/version_manifest_v2.json";

#[derive(Deserialize)]
pub struct VersionManifest {
    /// This maps `release` and `snapshot` to the newest version of that kind.
    #[serde(default)]
    latest: HashMap<String, String>,
    versions: Vec<ListedVersion>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ListedVersion {
    id: String,
    url: Option<String>,
    sha1: Option<String>,
    release_time: Option<String>,
}

impl VersionManifest {
    pub fn fetch(client: ApiClient) -> Result<Self> {
        let manifest = client.json(MANIFEST_URL, None)?;
        manifest.ok_or_else(|| web::not_found_error(MANIFEST_URL))
    }

    pub fn release_time(&self, id: &str) -> Option<Timestamp> {
        self.version(id)?.release_time.as_ref()?.parse().ok()
    }

    /// Fetches the file of the version `name`, which may also be `latest` or `snapshot`.
    pub fn fetch_version_file(&self, client: ApiClient, name: &str) -> Result<VersionFile> {
        let kind = if name == "latest" { "release" } else { name };
        let id = self.latest.get(kind).map_or(name, String::as_str);
        let Some(ListedVersion {
            url: Some(url),
            sha1,
            ..
        }) = self.version(id)
        else {
            return Err(self.unknown_version_error(name));
        };
        let url = WebUrl::parse(url)?;
        let checksum = sha1
            .as_ref()
            .and_then(|sha1| Checksum::parse(Algorithm::Sha1, sha1));
        let fetched = client.file(Download::new(url.clone(), checksum))?;
        Ok(VersionFile {
            source: JsonSource::from_reader(fetched.file, url.to_string().into())?,
            origin: RecipeOrigin::Web(url),
        })
    }

    fn version(&self, id: &str) -> Option<&ListedVersion> {
        self.versions.iter().find(|version| version.id == id)
    }

    fn unknown_version_error(&self, name: &str) -> Error {
        let ids = self.versions.iter().map(|version| version.id.as_str());
        let advice = "Give a version such as 1.20.4, `latest`, or the path of a version file";
        let remedy = match text::nearest(name, ids) {
            Some(nearest) => format!("did you mean `{nearest}`? {advice}"),
            None => advice.to_owned(),
        };
        let what = format!("there is no Minecraft version, and no file, called `{name}`");
        Error::invalid(what).remedy(remedy)
    }
}
