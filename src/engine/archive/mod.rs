//! This module unpacks zip, 7z and tar archives and AppImages, and packs the first three.
//!
//! No crate's own extractor is used. Each format only reads entries and hands them to a
//! [`sink::Sink`], so names, limits, modes and links are treated in one way.

mod appimage;
mod cursor;
mod detect;
mod dispatch;
mod gzip_encoder;
mod limits;
pub mod pack;
mod pipeline;
mod sevenz;
mod sevenz_index;
mod sink;
mod tar;
mod unpack;
mod zip;
mod zstd_decoder;

pub use self::{
    detect::{ArchiveFormat, first_bytes, is_web_page},
    unpack::Unpack,
    zip::check_zip,
};
