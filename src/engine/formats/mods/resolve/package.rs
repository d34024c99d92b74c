//! PubGrub knows only packages, each of which depends on one of some versions of another.
//!
//! Here a project's versions are numbers, of which the best is the highest, and 0 means "not
//! installed". So a conflict is a dependency on 0 or on a version that does not clash. A fork is a
//! package too, and its versions are the indices of its branches.

use std::{
    fmt,
    hash::{Hash, Hasher},
    ops::{Bound::Included, Deref},
    rc::Rc,
    sync::Arc,
};

use pubgrub::Ranges;

use crate::engine::formats::mods::recipe::Fork;

pub const NOT_INSTALLED: usize = 0;

pub type VersionSet = Ranges<usize>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Package {
    /// The root depends on the wanted projects and on the installed ones.
    Root,
    Project(Rc<str>),
    /// This is a fork in the script of one version of a project.
    Fork {
        project: Rc<str>,
        version: usize,
        fork: ForkRef,
    },
}

/// A `ForkRef` is compared by identity, because two branches may each hold a fork of one name.
#[derive(Debug, Clone)]
pub struct ForkRef(Arc<Fork>);

pub fn version_set(numbers: impl IntoIterator<Item = usize>) -> VersionSet {
    numbers
        .into_iter()
        .map(|number| (Included(number), Included(number)))
        .collect()
}

impl Package {
    /// Returns the id of the project that the package is or belongs to.
    pub fn project_id(&self) -> Option<&str> {
        match self {
            Self::Root => None,
            Self::Project(project) | Self::Fork { project, .. } => Some(project),
        }
    }
}

impl fmt::Display for Package {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl ForkRef {
    pub fn new(fork: Arc<Fork>) -> Self {
        Self(fork)
    }
}

impl Deref for ForkRef {
    type Target = Fork;

    fn deref(&self) -> &Fork {
        &self.0
    }
}

impl PartialEq for ForkRef {
    fn eq(&self, other: &Self) -> bool {
        let Self(other_fork) = other;
        Arc::ptr_eq(&self.0, other_fork)
    }
}

impl Eq for ForkRef {}

impl Hash for ForkRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}
