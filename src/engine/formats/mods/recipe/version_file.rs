//! Mojang describes each version of Minecraft in a version file. This module reads from it what a
//! new instance needs.

use super::{
    origin::{ModFile, RecipeOrigin},
    parse_library, parse_values,
};
use crate::engine::{
    error::{Error, Result},
    formats::mods::instance::{MojangLibrary, Side},
    fs::hash::Algorithm,
    recipe::json::{JsonSource, Node},
};

#[derive(Debug, Clone)]
pub struct VersionFile {
    pub source: JsonSource,
    pub origin: RecipeOrigin,
}

/// A `MinecraftVersion` is what a version file says of one side of the game.
pub struct MinecraftVersion {
    pub id: String,
    pub released: Option<String>,
    pub java: Option<String>,
    pub main_class: Option<String>,
    pub libraries: Vec<MojangLibrary>,
    pub jar: ModFile,
}

impl VersionFile {
    pub fn parse(&self, side: Side) -> Result<MinecraftVersion> {
        let document = self.source.parse()?;
        let root = document.root();
        let id = root.required_text("id")?;
        let Some(download) = root.require("downloads")?.get(side.name()) else {
            let what = format!("Minecraft {id} has no {} download", side.name());
            return Err(Error::failed(what).remedy("choose another version"));
        };
        // The file's main class and libraries are those of the client alone.
        let mut main_class = None;
        let mut libraries = Vec::new();
        if side == Side::Client {
            main_class = Some(root.required_text("mainClass")?.to_owned());
            libraries = parse_libraries(root)?;
        }
        let java = root
            .get("javaVersion")
            .and_then(|java| java.loose_text("majorVersion"));
        Ok(MinecraftVersion {
            id: id.into(),
            released: root.loose_text("releaseTime"),
            java,
            main_class,
            libraries,
            jar: self.parse_jar(download, side)?,
        })
    }

    fn parse_jar(&self, download: Node, side: Side) -> Result<ModFile> {
        let name = format!("{}.jar", side.name());
        let checksum = parse_values::checksum(download, Algorithm::Sha1, &name);
        let url = download.required_text("url")?.to_owned();
        self.origin.file(&name, checksum, &[url])
    }
}

pub fn is_version_file(root: Node) -> bool {
    root.get("mainClass").is_some() && root.get("id").is_some() && root.get("downloads").is_some()
}

pub fn parse_libraries(root: Node) -> Result<Vec<MojangLibrary>> {
    let mut libraries = Vec::new();
    for node in root.optional_list("libraries")? {
        let on_classpath = parse_library::applies_here(node)? && parse_library::has_artifact(node);
        libraries.push(MojangLibrary {
            name: parse_library::parse_name(node)?,
            on_classpath,
            has_natives: node.get("natives").is_some(),
        });
    }
    Ok(libraries)
}
