//! What the tests share: a [`World`] to run in, a [`Server`] to download from, and builders for
//! archives and recipes.

pub mod archive;
pub mod games;
pub mod mods;
mod process;
mod server;
pub mod terminal;
mod world;

pub use archive::{Format, file, link, program};
pub use process::{Ran, Running, wait_until};
pub use serde_json::{Value, json};
pub use server::{Quirk, Server};
use sha2::Digest;
pub use world::{Folder, World};

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(sha2::Sha256::digest(bytes))
}

/// Bytes that do not compress, the same for the same seed.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut state = seed;
    let next = |_| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 56) as u8
    };
    (0..length).map(next).collect()
}

/// The folder of real recipes, for the tests marked "needs samples".
pub fn samples() -> Folder {
    Folder(
        std::env::var_os("FORGE_SAMPLES")
            .expect("set FORGE_SAMPLES to the samples")
            .into(),
    )
}
