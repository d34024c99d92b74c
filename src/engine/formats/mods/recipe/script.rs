//! An install script is a tree of steps, which divides by side and at each fork. The functions
//! here flatten it into the steps that one side meets.

use std::sync::Arc;

use super::origin::ModFile;
use crate::engine::{
    formats::mods::instance::{
        LibraryName, MainClassChange, Relation, RelationKind, Requirement, Side, Subject,
    },
    fs::path::RelPath,
};

pub const BOTH_SIDES: [Side; 2] = [Side::Client, Side::Server];

#[derive(Debug, Clone)]
pub enum InstallStep {
    Relation(Relation),
    /// The release, or the branch, cannot be installed here, for this reason.
    RuledOut(String),
    Place {
        path: RelPath,
        file: Arc<ModFile>,
    },
    /// This unpacks the zip's `folders` in turn, or the whole zip if none is named.
    Unzip {
        into: RelPath,
        file: Arc<ModFile>,
        folders: Vec<&'static str>,
    },
    JarMod {
        file: Arc<ModFile>,
        before: Vec<String>,
        after: Vec<String>,
    },
    Library(Box<LibraryStep>),
    MainClass(MainClassChange),
    Sided {
        client: Vec<InstallStep>,
        server: Vec<InstallStep>,
    },
    Fork(Arc<Fork>),
    /// A pack's optional file is a fork of `yes` and `no` that affects nothing else.
    Optional {
        id: String,
        path: RelPath,
        file: Arc<ModFile>,
    },
}

/// A `LibraryStep` adds a Java library to the game's classpath.
#[derive(Debug, Clone)]
pub struct LibraryStep {
    pub name: LibraryName,
    pub artifact: Option<Arc<ModFile>>,
    pub natives: Option<Natives>,
    pub extract_exclude: Vec<String>,
    pub before: Vec<String>,
    pub after: Vec<String>,
}

/// This is the jar with a library's native code for this system.
#[derive(Debug, Clone)]
pub struct Natives {
    pub classifier: String,
    pub file: Arc<ModFile>,
}

#[derive(Debug)]
pub struct Fork {
    pub id: String,
    pub branches: Vec<Branch>,
    /// The cursor starts on this branch, but nothing takes it unasked.
    pub preferred: Option<String>,
}

#[derive(Debug)]
pub struct Branch {
    pub id: String,
    pub label: String,
    pub steps: Vec<InstallStep>,
}

impl InstallStep {
    pub fn depends_on(subject: Subject, versions: Requirement) -> Self {
        Self::Relation(Relation::new(RelationKind::Depends, subject, versions))
    }

    pub fn relation(&self) -> Option<&Relation> {
        match self {
            Self::Relation(relation) => Some(relation),
            _ => None,
        }
    }

    /// Returns the id that `--set` answers, if the step is a fork or an optional file.
    pub fn fork_id(&self) -> Option<&str> {
        match self {
            Self::Fork(fork) => Some(&fork.id),
            Self::Optional { id, .. } => Some(id),
            _ => None,
        }
    }
}

/// Returns the steps for `side` in order. Each fork is followed by the steps of those of its
/// branches that are taken.
pub fn reachable_steps<'a>(
    steps: &'a [InstallStep],
    side: Side,
    is_taken: &dyn Fn(&Fork, &Branch) -> bool,
) -> Vec<&'a InstallStep> {
    let mut reached = Vec::new();
    for step in steps {
        match step {
            InstallStep::Sided { client, server } => {
                let side_steps = match side {
                    Side::Client => client,
                    Side::Server => server,
                };
                reached.extend(reachable_steps(side_steps, side, is_taken));
            }
            InstallStep::Fork(fork) => {
                reached.push(step);
                for branch in &fork.branches {
                    if is_taken(fork, branch) {
                        reached.extend(reachable_steps(&branch.steps, side, is_taken));
                    }
                }
            }
            _ => reached.push(step),
        }
    }
    reached
}

/// Returns the steps for `side`, without going into forks.
pub fn direct_steps(steps: &[InstallStep], side: Side) -> Vec<&InstallStep> {
    reachable_steps(steps, side, &|_, _| false)
}

/// Returns the steps of every branch, for each of `sides` in turn.
pub fn all_steps<'a>(steps: &'a [InstallStep], sides: &[Side]) -> Vec<&'a InstallStep> {
    sides
        .iter()
        .flat_map(|side| reachable_steps(steps, *side, &|_, _| true))
        .collect()
}
