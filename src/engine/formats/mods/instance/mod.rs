//! Minecraft instances: what is recorded of one, and how its files follow from that record.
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

pub mod assemble;
pub mod disabled;
pub mod footprint;
pub mod jar;
pub mod launch;
pub mod layers;
pub mod maven;
pub mod order;
pub mod record;
pub mod spec;
pub mod store;
pub mod verify;
pub mod version;

pub use self::{
    maven::{LibraryName, MojangLibrary},
    record::{
        Content, Instance, JarMod, Library, MainClass, Mod, ModrinthOrigin, Placed, ProjectCopy,
        Relation, RelationKind, Side, Subject, Vanilla,
    },
    spec::{InstanceSpec, LauncherChoice},
    version::{Requirement, Version},
};
