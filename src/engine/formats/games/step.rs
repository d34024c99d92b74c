//! The steps that only a game's build has.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::engine::{
    fs::path::RelPath,
    plan::effects::{Effects, StagedFiles, StepClass},
    store::{receipt::Argument, rom_dump::RomDump},
    text,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum GameStep {
    CopyRom {
        dump: RomDump,
        dest: RelPath,
    },
    Run(Program),
    MakeToolchain,
    /// Warns of the libraries that these programs need and the host lacks.
    CheckLibraries(Vec<RelPath>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub command: Executable,
    pub args: Vec<Argument>,
    pub env: Vec<(String, Argument)>,
    pub folder: RelPath,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Executable {
    OnPath(String),
    /// The steps before have made this program.
    InRoot(RelPath),
}

impl GameStep {
    pub fn effects(&self) -> Effects<'_> {
        match self {
            Self::CopyRom { dump, dest } => Effects {
                uses: Some(format!("ROM {}, copied", dump.title)),
                bytes: dump.formats.first().and_then(|format| format.size),
                ..Effects::new(StepClass::Copy, StagedFiles::Creates(dest))
            },
            Self::Run(program) => Effects {
                code: vec![program.to_string()],
                ..Effects::new(StepClass::Build, StagedFiles::Unknown)
            },
            Self::MakeToolchain | Self::CheckLibraries(_) => {
                Effects::new(StepClass::Other, StagedFiles::Unknown)
            }
        }
    }

    pub fn label(&self) -> String {
        match self {
            Self::CopyRom { dump, .. } => format!("Copy ROM {}", dump.title),
            Self::Run(program) => format!("Run {program}"),
            Self::MakeToolchain => "Make the podman toolchain, once".into(),
            Self::CheckLibraries(_) => "Check its libraries on this machine".into(),
        }
    }
}

impl fmt::Display for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OnPath(name) => name.fmt(f),
            Self::InRoot(path) => path.fmt(f),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = Vec::new();
        for (name, value) in &self.env {
            words.push(format!("{name}={}", text::quote(&value.to_string())));
        }
        words.push(self.command.to_string());
        words.extend(self.args.iter().map(|arg| text::quote(&arg.to_string())));
        for letter in words.join(" ").chars() {
            // Control codes are spelt out, so that they cannot hide part of what will run.
            if letter.is_control() {
                write!(f, "{}", letter.escape_debug())?;
            } else {
                write!(f, "{letter}")?;
            }
        }
        Ok(())
    }
}
