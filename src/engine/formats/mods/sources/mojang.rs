//! Mojang's version files, and the manifest that lists and dates them.

use serde::Deserialize;

use crate::engine::{
    error::{Error, Result},
    formats::mods::{
        instance::{MojangLibrary, Side},
        recipe::{
            parse_library,
            project::{File, Origin},
        },
    },
    fs::hash::{Algorithm, Checksum},
    net::{ApiClient, Download, WebUrl},
    recipe::json::{JsonSource, Node},
    text,
};

const MANIFEST: &str = "https://launchermeta.mojang.com/mc/game/version_manifest_v2.json";

#[derive(Debug, Clone)]
pub struct VersionFile {
    pub source: JsonSource,
    pub origin: Origin,
}

pub struct Game {
    pub id: String,
    pub released: Option<String>,
    pub java: Option<String>,
    pub main_class: Option<String>,
    pub libraries: Vec<MojangLibrary>,
    pub jar: File,
}

#[derive(Deserialize)]
pub struct Manifest {
    #[serde(default)]
    latest: std::collections::HashMap<String, String>,
    versions: Vec<Listed>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Listed {
    id: String,
    url: Option<String>,
    sha1: Option<String>,
    release_time: Option<String>,
}

pub fn is_version_file(root: Node) -> bool {
    root.get("mainClass").is_some() && root.get("id").is_some() && root.get("downloads").is_some()
}

pub fn libraries(root: Node) -> Result<Vec<MojangLibrary>> {
    let library = |node| {
        let on_classpath = parse_library::applies(node)? && parse_library::has_artifact(node);
        Ok(MojangLibrary {
            name: parse_library::name(node)?,
            on_classpath,
            has_natives: node.get("natives").is_some(),
        })
    };
    root.optional_list("libraries")?
        .into_iter()
        .map(library)
        .collect()
}

impl VersionFile {
    pub fn game(&self, side: Side) -> Result<Game> {
        let document = self.source.parse()?;
        let root = document.root();
        let id = root.required_text("id")?;
        let download = root.require("downloads")?.get(side.name()).ok_or_else(|| {
            Error::failed(format!("Minecraft {id} has no {} download", side.name()))
                .remedy("choose another version")
        })?;
        let name = format!("{}.jar", side.name());
        let checksum = parse_library::checksum(download, Algorithm::Sha1, &name);
        let is_client = side == Side::Client;
        Ok(Game {
            id: id.into(),
            released: root.loose_text("releaseTime"),
            java: root
                .get("javaVersion")
                .and_then(|java| java.loose_text("majorVersion")),
            // The file's libraries and main class are the client's alone.
            main_class: is_client
                .then(|| root.required_text("mainClass").map(str::to_owned))
                .transpose()?,
            libraries: if is_client {
                libraries(root)?
            } else {
                Vec::new()
            },
            jar: self
                .origin
                .file(&name, checksum, &[download.required_text("url")?.into()])?,
        })
    }
}

impl Manifest {
    pub fn fetch(web: ApiClient) -> Result<Self> {
        web.json(MANIFEST, None)?.ok_or_else(|| {
            Error::failed(format!("cannot ask {MANIFEST}")).why("the server answered 404")
        })
    }

    pub fn date(&self, id: &str) -> Option<jiff::Timestamp> {
        self.versions
            .iter()
            .find(|listed| listed.id == id)?
            .release_time
            .as_ref()?
            .parse()
            .ok()
    }

    /// `name` may also be `latest` or `snapshot`.
    pub fn version_file(&self, name: &str, web: ApiClient) -> Result<VersionFile> {
        let id = self
            .latest
            .get(if name == "latest" { "release" } else { name })
            .map_or(name, String::as_str);
        let listed = self
            .versions
            .iter()
            .find(|listed| listed.id == id)
            .and_then(|listed| Some((listed.url.as_ref()?, &listed.sha1)));
        let (url, sha1) = listed.ok_or_else(|| {
            let near = text::nearest(name, self.versions.iter().map(|listed| listed.id.as_str()))
                .map(|near| format!("did you mean `{near}`? "));
            Error::invalid(format!(
                "there is no Minecraft version, and no file, called `{name}`"
            ))
            .remedy(format!(
                "{}Give a version such as 1.20.4, `latest`, or the path of a version file",
                near.unwrap_or_default()
            ))
        })?;
        let (url, sha1) = (
            WebUrl::parse(url)?,
            sha1.as_ref()
                .and_then(|sha1| Checksum::parse(Algorithm::Sha1, sha1)),
        );
        let fetched = web.file(Download::new(url.clone(), sha1))?;
        Ok(VersionFile {
            source: JsonSource::from_reader(fetched.file, url.to_string().into())?,
            origin: Origin::Web(url),
        })
    }
}
