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

mod assemble;
mod blueprint;
mod disabled;
mod footprint;
mod jar;
mod launch;
mod launchers;
mod layers;
mod maven;
mod order;
mod record;
mod store;
mod verify;
mod version;

pub use assemble::{Change, Mode};
pub use blueprint::{Blueprint, LauncherChoice};
pub use launch::Eula;
pub use launchers::Launcher;
pub use maven::{LibraryName, MojangLibrary};
pub use record::{
    Bond, Content, Instance, JarMod, Library, MainClass, Mod, ModrinthOrigin, Placed, ProjectCopy,
    Relation, Side, Subject, Vanilla,
};
pub use store::Site;
pub use version::{Requirement, Version};
