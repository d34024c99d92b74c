//! A pack is the text that the in-game importer reads.
//!
//! A script is translated into the importer's byte stream, which may be compressed, and is then
//! encoded as Ascii85.

mod compress;
mod importer;
mod output;
mod stream;

pub use self::output::{Pack, PackOptions};
