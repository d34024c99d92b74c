//! Names like `Linux` and `Windows-x64`, and which of them fit one another.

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

fn architecture(name: &str) -> String {
    match name {
        "x86_64" | "x86-64" | "amd64" => "x64",
        "aarch64" => "arm64",
        other => other,
    }
    .to_owned()
}

impl Platform {
    pub fn host() -> Self {
        Self {
            system: System::Linux,
            architecture: Some(architecture(std::env::consts::ARCH)),
        }
    }

    pub fn parse(name: &str) -> Self {
        let name = name.trim().to_lowercase();
        let (system, rest) = name
            .split_once('-')
            .map_or((&*name, None), |(a, b)| (a, Some(b)));
        let system = match system {
            "linux" => System::Linux,
            "windows" => System::Windows,
            "mac" | "macos" => System::Mac,
            other => System::Other(other.to_owned()),
        };
        Self {
            system,
            architecture: rest.map(architecture),
        }
    }

    /// What a user means by `name`: with no architecture, this machine's.
    pub fn requested(name: &str) -> Self {
        let named = Self::parse(name);
        Self {
            architecture: named.architecture.or(Self::host().architecture),
            ..named
        }
    }

    /// The same system, and no two different architectures.
    pub fn fits(&self, other: &Self) -> bool {
        let architectures = self.architecture.as_ref().zip(other.architecture.as_ref());
        self.system == other.system && architectures.is_none_or(|(a, b)| a == b)
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.system, System::Other(_))
    }

    pub fn system(&self) -> &str {
        match &self.system {
            System::Linux => "Linux",
            System::Windows => "Windows",
            System::Mac => "Mac",
            System::Other(name) => name,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_system_fits_any_architecture_but_two_architectures_do_not() {
        let fits = |a, b| Platform::parse(a).fits(&Platform::parse(b));

        assert!(fits("Linux-x64", "LINUX") && fits("linux-x86_64", "Linux-x64"));
        assert!(!fits("Linux-x64", "Linux-arm64") && !fits("Linux", "Windows"));
    }
}
