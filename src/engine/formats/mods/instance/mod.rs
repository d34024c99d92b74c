//! This module says what is recorded of a Minecraft instance, and how its files follow from that
//! record.
//!
//! ```text
//! DATA/instances/SLUG/instance.json   the record
//!                     version.json    Mojang's, as it came
//!                     game.jar        the jar as modded
//!                     libraries/      the mods' libraries, in Maven's layout
//!                     store/SHA256    the untouched jar, every mod's files, files they covered,
//!                                     and project files that no library has
//! DATA/minecraft/SLUG/                the game folder, unless another was chosen
//! ```
//! The root is ours alone and is swapped whole. The game folder is shared, and is merged into.
//! Nothing here needs a library, the cache or the network.

mod classpath;
mod content_store;
mod details;
mod disabled;
mod folder_edits;
mod incoming;
mod installed_mod;
pub mod jar;
mod layers;
pub mod layout;
mod main_class;
mod managed_files;
mod maven;
mod order;
mod range;
mod reconcile;
mod record;
mod requirement;
mod sort;
mod spec;
mod verify;
mod version;

pub use self::{
    classpath::ClasspathEntry,
    content_store::ContentStore,
    incoming::import_incoming,
    installed_mod::{
        Content, JarMod, Library, MainClassChange, Mod, ModrinthOrigin, PlacedFile, ProjectCopy,
        Relation, RelationKind, Subject,
    },
    managed_files::DesiredFile,
    maven::{LibraryName, MojangLibrary},
    order::AppliedJarMod,
    reconcile::{FilePolicy, OnModified, Reconciled, Reconciler},
    record::{Instance, Launcher, Side, Vanilla},
    requirement::Requirement,
    spec::{InstanceSpec, LauncherChoice},
    version::Version,
};
