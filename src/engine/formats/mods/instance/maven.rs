//! Libraries by their Maven names.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::version::Version;
use crate::engine::fs::path::RelPath;

/// `group:artifact:version[:classifier]`, with parts that are safe in a path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct LibraryName {
    group: String,
    artifact: String,
    pub version: Version,
    pub classifier: Option<String>,
}

/// An entry of the `libraries` of Mojang's version file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MojangLibrary {
    pub name: LibraryName,
    /// Whether it applies to this system and has a jar. Launchers need the other entries too.
    pub on_classpath: bool,
    pub has_natives: bool,
}

impl LibraryName {
    /// Whether the two are copies of one library, whatever their versions.
    pub fn is_same(&self, other: &Self) -> bool {
        (&self.group, &self.artifact, &self.classifier)
            == (&other.group, &other.artifact, &other.classifier)
    }

    /// `pattern` is `group:artifact`, or with `:version` for that text only.
    pub fn is_meant_by(&self, pattern: &str) -> bool {
        let ours = [
            &self.group,
            &self.artifact,
            self.version.as_str(),
            self.classifier.as_deref().unwrap_or_default(),
        ];
        let parts: Vec<_> = pattern.split(':').collect();
        parts.len() >= 2 && ours.starts_with(&parts)
    }

    pub fn file_name(&self, classifier: Option<&str>) -> String {
        let classifier = classifier
            .or(self.classifier.as_deref())
            .map(|name| format!("-{}", name.replace('/', "_")));
        format!(
            "{}-{}{}.jar",
            self.artifact,
            self.version,
            classifier.unwrap_or_default()
        )
    }

    pub fn path(&self, classifier: Option<&str>) -> RelPath {
        let folders = self
            .group
            .split('.')
            .filter(|part| !part.is_empty())
            .chain([&self.artifact, self.version.as_str()]);
        folders
            .fold(RelPath::root(), |path, part| path.child(part))
            .child(self.file_name(classifier))
    }
}

impl TryFrom<String> for LibraryName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parts: Vec<_> = text.split(':').map(str::trim).collect();
        let is_safe =
            |part: &&str| !matches!(*part, "" | "." | "..") && !part.contains(['/', '\\', '\0']);
        match parts[..] {
            [group, artifact, version, ref rest @ ..]
                if rest.len() <= 1 && parts.iter().all(is_safe) =>
            {
                Ok(Self {
                    group: group.into(),
                    artifact: artifact.into(),
                    version: Version::new(version),
                    classifier: rest.first().map(|classifier| classifier.to_string()),
                })
            }
            _ => Err(format!(
                "the library name `{text}` is not `group:artifact:version`"
            )),
        }
    }
}

impl From<LibraryName> for String {
    fn from(name: LibraryName) -> Self {
        name.to_string()
    }
}

impl fmt::Display for LibraryName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.group, self.artifact, self.version)?;
        self.classifier
            .iter()
            .try_for_each(|classifier| write!(f, ":{classifier}"))
    }
}
