//! Java libraries go by Maven names, which also decide where their files are.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::version::Version;
use crate::engine::fs::path::RelPath;

/// A name is `group:artifact:version[:classifier]`. Each of its parts is safe to use in a path.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct LibraryName {
    group: String,
    artifact: String,
    pub version: Version,
    pub classifier: Option<String>,
}

/// This is an entry of the `libraries` of Mojang's version file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MojangLibrary {
    pub name: LibraryName,
    /// This is true if the library applies to this system and has a jar. The other entries are
    /// recorded because launchers need them too.
    pub on_classpath: bool,
    pub has_natives: bool,
}

impl LibraryName {
    /// Returns whether the two are copies of one library, whatever their versions.
    pub fn is_same_library(&self, other: &Self) -> bool {
        self.group == other.group
            && self.artifact == other.artifact
            && self.classifier == other.classifier
    }

    /// Returns whether `pattern` names this library. The pattern is `group:artifact`, which
    /// `:version` and then `:classifier` may follow. The version is compared as text.
    pub fn matches_pattern(&self, pattern: &str) -> bool {
        let own_parts = [
            &self.group,
            &self.artifact,
            self.version.as_str(),
            self.classifier.as_deref().unwrap_or_default(),
        ];
        let pattern_parts: Vec<_> = pattern.split(':').collect();
        pattern_parts.len() >= 2 && own_parts.starts_with(&pattern_parts)
    }

    /// Returns the name of the library's jar. A `classifier` replaces the library's own.
    pub fn file_name(&self, classifier: Option<&str>) -> String {
        let stem = format!("{}-{}", self.artifact, self.version);
        match classifier.or(self.classifier.as_deref()) {
            Some(classifier) => format!("{stem}-{}.jar", classifier.replace('/', "_")),
            None => format!("{stem}.jar"),
        }
    }

    /// Returns the path of that jar in Maven's layout.
    pub fn path(&self, classifier: Option<&str>) -> RelPath {
        let mut path = RelPath::root();
        for part in self.group.split('.') {
            if !part.is_empty() {
                path = path.child(part);
            }
        }
        path.child(&self.artifact)
            .child(self.version.as_str())
            .child(self.file_name(classifier))
    }
}

fn is_safe_in_path(part: &str) -> bool {
    !matches!(part, "" | "." | "..") && !part.contains(['/', '\\', '\0'])
}

impl TryFrom<String> for LibraryName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parts: Vec<_> = text.split(':').map(str::trim).collect();
        let is_safe = parts.iter().all(|part| is_safe_in_path(part));
        match parts[..] {
            [group, artifact, version] | [group, artifact, version, _] if is_safe => Ok(Self {
                group: group.into(),
                artifact: artifact.into(),
                version: Version::new(version),
                classifier: parts.get(3).map(|classifier| classifier.to_string()),
            }),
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
        if let Some(classifier) = &self.classifier {
            write!(f, ":{classifier}")?;
        }
        Ok(())
    }
}
