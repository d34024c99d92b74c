//! A platform has a name such as `Linux` or `Windows-x64`. This module says which of them fit one
//! another.

/// These are the systems that are suggested in place of an unknown one.
pub const KNOWN_SYSTEMS: [&str; 3] = ["Linux", "Windows", "Mac"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Platform {
    system: System,
    architecture: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum System {
    Linux,
    Windows,
    Mac,
    Other(String),
}

impl Platform {
    pub fn host() -> Self {
        Self {
            system: System::Linux,
            architecture: Some(normalise_architecture(std::env::consts::ARCH)),
        }
    }

    pub fn parse(name: &str) -> Self {
        let name = name.trim().to_lowercase();
        let (system, architecture) = match name.split_once('-') {
            Some((system, architecture)) => (system, Some(architecture)),
            None => (name.as_str(), None),
        };
        let system = match system {
            "linux" => System::Linux,
            "windows" => System::Windows,
            "mac" | "macos" => System::Mac,
            other => System::Other(other.to_owned()),
        };
        Self {
            system,
            architecture: architecture.map(normalise_architecture),
        }
    }

    /// Parses a name that the user gave. One with no architecture means this machine's.
    pub fn from_request(name: &str) -> Self {
        let mut platform = Self::parse(name);
        if platform.architecture.is_none() {
            platform.architecture = Self::host().architecture;
        }
        platform
    }

    /// Returns whether the two have the same system, and do not name different architectures.
    pub fn fits(&self, other: &Self) -> bool {
        if self.system != other.system {
            return false;
        }
        match (&self.architecture, &other.architecture) {
            (Some(ours), Some(theirs)) => ours == theirs,
            _ => true,
        }
    }

    pub fn fits_host(&self) -> bool {
        self.fits(&Self::host())
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.system, System::Other(_))
    }

    pub fn system_name(&self) -> &str {
        match &self.system {
            System::Linux => "Linux",
            System::Windows => "Windows",
            System::Mac => "Mac",
            System::Other(name) => name,
        }
    }
}

fn normalise_architecture(name: &str) -> String {
    let usual_name = match name {
        "x86_64" | "x86-64" | "amd64" => "x64",
        "aarch64" => "arm64",
        other => other,
    };
    usual_name.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fits(left: &str, right: &str) -> bool {
        Platform::parse(left).fits(&Platform::parse(right))
    }

    #[test]
    fn a_bare_system_fits_any_architecture_but_two_architectures_do_not() {
        assert!(fits("Linux-x64", "LINUX"));
        assert!(fits("linux-x86_64", "Linux-x64"));
        assert!(!fits("Linux-x64", "Linux-arm64"));
        assert!(!fits("Linux", "Windows"));
    }
}
