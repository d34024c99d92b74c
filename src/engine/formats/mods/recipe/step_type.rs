//! An install script has these types of step, each with its names and the keys that it takes.

use crate::engine::formats::mods::instance::RelationKind;

#[derive(Clone, Copy)]
pub enum StepType {
    Relation(RelationKind),
    PlaceInDirectory,
    ExtractZip,
    JarMod,
    AddClasspathLibrary,
    SetMainClass,
    ClientServerFork,
    Fork,
    FrameworkFork,
}

const CURRENT_TYPES: [(&str, StepType); 10] = [
    ("depends", StepType::Relation(RelationKind::Depends)),
    ("conflicts", StepType::Relation(RelationKind::Conflicts)),
    ("recommends", StepType::Relation(RelationKind::Recommends)),
    ("placeInDirectory", StepType::PlaceInDirectory),
    ("extractZip", StepType::ExtractZip),
    ("jarMod", StepType::JarMod),
    ("addClasspathLibrary", StepType::AddClasspathLibrary),
    ("setMainClass", StepType::SetMainClass),
    ("clientServerFork", StepType::ClientServerFork),
    ("fork", StepType::Fork),
];

/// Earlier drafts of MODIP had these names.
const EARLY_TYPES: [(&str, StepType); 2] = [
    ("client_server_fork", StepType::ClientServerFork),
    ("framework_fork", StepType::FrameworkFork),
];

impl StepType {
    pub fn from_name(name: &str) -> Option<Self> {
        let mut types = CURRENT_TYPES.iter().chain(&EARLY_TYPES);
        let (_, step_type) = types.find(|(known, _)| *known == name)?;
        Some(*step_type)
    }

    pub fn current_names() -> impl Iterator<Item = &'static str> {
        CURRENT_TYPES.iter().map(|(name, _)| *name)
    }

    pub fn early_names() -> impl Iterator<Item = &'static str> {
        EARLY_TYPES.iter().map(|(name, _)| *name)
    }

    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Relation(_) => &["type", "id", "specialID", "version", "url", "src"],
            Self::PlaceInDirectory | Self::ExtractZip => &["type", "directory", "file"],
            Self::JarMod => &["type", "file", "before", "after"],
            Self::AddClasspathLibrary => &["type", "library", "before", "after"],
            Self::SetMainClass => &["type", "from", "to"],
            Self::ClientServerFork => &[
                "type",
                "clientSteps",
                "serverSteps",
                "client_steps",
                "server_steps",
            ],
            Self::Fork => &["type", "id", "branches", "preferred"],
            Self::FrameworkFork => &["type", "framework_steps", "preferred"],
        }
    }
}
