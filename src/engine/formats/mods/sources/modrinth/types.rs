//! These types hold the parts of Modrinth's answers that forge-tui reads. A value that Modrinth
//! adds to one of its lists of kinds is never an error.

use std::collections::HashMap;

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ApiProject {
    pub id: String,
    pub slug: String,
    pub title: String,
    pub description: Option<String>,
    pub project_type: ProjectType,
    pub server_side: SideSupport,
}

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub enum ProjectType {
    Mod,
    Modpack,
    ResourcePack,
    Shader,
    /// The name is kept, because a message shows it.
    Other(String),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SideSupport {
    Unsupported,
    #[default]
    #[serde(other)]
    Other,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ApiVersion {
    pub id: String,
    pub project_id: String,
    pub version_number: String,
    pub version_type: VersionType,
    pub date_published: String,
    pub game_versions: Vec<String>,
    pub loaders: Vec<String>,
    pub files: Vec<ApiFile>,
    pub dependencies: Vec<ApiDependency>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum VersionType {
    Release,
    /// This stands for a beta, an alpha and any other type.
    #[default]
    #[serde(other)]
    PreRelease,
}

#[derive(Deserialize)]
pub struct ApiFile {
    pub url: String,
    pub filename: String,
    #[serde(default)]
    pub primary: bool,
    pub hashes: HashMap<String, String>,
}

/// A dependency names a project, one version of a project, or both.
#[derive(Deserialize)]
pub struct ApiDependency {
    pub project_id: Option<String>,
    pub version_id: Option<String>,
    pub dependency_type: DependencyType,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DependencyType {
    Required,
    Optional,
    Incompatible,
    /// The other project is inside this one's file.
    Embedded,
    #[serde(other)]
    Other,
}

impl ProjectType {
    pub fn from_name(name: &str) -> Self {
        match name {
            "mod" => Self::Mod,
            "modpack" => Self::Modpack,
            "resourcepack" => Self::ResourcePack,
            "shader" => Self::Shader,
            other => Self::Other(other.into()),
        }
    }

    /// Returns Modrinth's name for the type, which an instance's record keeps too.
    pub fn name(&self) -> &str {
        match self {
            Self::Mod => "mod",
            Self::Modpack => "modpack",
            Self::ResourcePack => "resourcepack",
            Self::Shader => "shader",
            Self::Other(name) => name,
        }
    }
}

impl Default for ProjectType {
    fn default() -> Self {
        Self::Other(String::new())
    }
}

impl From<String> for ProjectType {
    fn from(name: String) -> Self {
        Self::from_name(&name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kinds_that_modrinth_adds_later_are_read() {
        let project = r#"{ "project_type": "datapack", "server_side": "sometimes" }"#;
        let version = r#"{
            "version_type": "nightly",
            "dependencies": [{ "dependency_type": "suggested" }]
        }"#;

        let project: ApiProject = serde_json::from_str(project).unwrap();
        let version: ApiVersion = serde_json::from_str(version).unwrap();

        assert_eq!(project.project_type.name(), "datapack");
        assert_eq!(project.server_side, SideSupport::Other);
        assert_eq!(version.version_type, VersionType::PreRelease);
        let dependency = &version.dependencies[0];
        assert_eq!(dependency.dependency_type, DependencyType::Other);
    }
}
