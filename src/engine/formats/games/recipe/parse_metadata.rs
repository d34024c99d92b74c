//! This module reads a `.mediaitem.json` into [`Metadata`].
//!
//! Every key is optional. A value of the wrong type is left out, and the rest is still read.

use super::{
    metadata::{ItemType, ListedPicture, Metadata, Notice, ReleaseNotes, RomDependency, RomOption},
    platform::Platform,
};
use crate::engine::{
    error::Result,
    fs::hash::{Algorithm, Checksum},
    recipe::json::{JsonSource, Node, Shape},
    store::rom_dump::{RomDump, RomFormat, RomLayout},
    text,
};

const TEXT_KEYS: &[&str] = &["title", "description", "releaseYear", "versionType"];
const LIST_KEYS: &[&str] = &["tags", "artwork", "versions", "romDependencies", "formats"];
/// These keys are known too, but the types of their values are not checked.
const OTHER_KEYS: &[&str] = &[
    "videoGame",
    "platform",
    "platforms",
    "sortTitle",
    "connections",
];
const DEPENDENCY_KEYS: &[&str] = &["title", "formats", "name", "required", "options"];
const FORMAT_KEYS: &[&str] = &[
    "filename",
    "ext",
    "filesize",
    "format",
    "header",
    "checksums",
];

pub fn parse(source: &JsonSource, warnings: &mut Vec<String>) -> Result<Metadata> {
    let document = source.parse()?;
    let root = document.root().object()?;

    let mut rom_dependencies = Vec::new();
    for entry in root.loose_list("romDependencies") {
        let dependency = read_rom_dependency(entry, warnings);
        if !dependency.options.is_empty() {
            rom_dependencies.push(dependency);
        }
    }
    warnings.extend(root.misspelt_keys(&[TEXT_KEYS, LIST_KEYS, OTHER_KEYS].concat()));
    warn_of_wrong_types(root, warnings);
    let formats = match root.get("formats") {
        Some(node) if node.is_list() => Some(read_formats(root, warnings)),
        _ => None,
    };

    let pictures = root.loose_list("artwork");
    let releases = root.loose_list("versions");
    Ok(Metadata {
        item_type: read_item_type(root),
        title: root.loose_text("title"),
        description: root.loose_text("description"),
        year: root.loose_text("releaseYear"),
        version_type: root.loose_text("versionType"),
        tags: root.loose_texts("tags"),
        original_game: root
            .get("videoGame")
            .and_then(|game| game.loose_text("_itemTitle")),
        artwork: pictures.into_iter().filter_map(read_picture).collect(),
        releases: releases.into_iter().filter_map(read_release).collect(),
        rom_dependencies,
        formats,
    })
}

fn warn_of_wrong_types(root: Node, warnings: &mut Vec<String>) {
    for key in TEXT_KEYS {
        if let Some(node) = root.get(key)
            && let Err(error) = node.text()
        {
            warnings.push(error.in_full());
        }
    }
    for key in LIST_KEYS {
        if let Some(node) = root.get(key)
            && !node.is_list()
        {
            warnings.push(node.expected(Shape::List).in_full());
        }
    }
}

fn read_item_type(node: Node) -> Option<ItemType> {
    node.loose_text("_itemType").map(ItemType::from_name)
}

fn read_picture(node: Node) -> Option<ListedPicture> {
    Some(ListedPicture {
        artwork_type: node.loose_text("artworkType")?,
        file_name: node.loose_text("fileName")?,
    })
}

fn read_release(node: Node) -> Option<ReleaseNotes> {
    let notices = node.loose_list("notices");
    Some(ReleaseNotes {
        version: node.loose_text("title")?,
        date: node.loose_text("date"),
        changes: node.loose_text("content"),
        notices: notices.into_iter().filter_map(read_notice).collect(),
    })
}

fn read_notice(node: Node) -> Option<Notice> {
    let platforms = node.loose_texts("affectedPlatforms");
    Some(Notice {
        is_warning: node.loose_text("type").as_deref() != Some("info"),
        message: text::from_markdown(&node.loose_text("message")?),
        platforms: platforms.iter().map(|name| Platform::parse(name)).collect(),
    })
}

fn read_rom_dependency(entry: Node, warnings: &mut Vec<String>) -> RomDependency {
    warnings.extend(entry.misspelt_keys(DEPENDENCY_KEYS));
    // An entry in the old style has no `options`, and is itself the only one.
    let option_nodes = if entry.get("options").is_some() {
        entry.loose_list("options")
    } else {
        vec![entry]
    };
    let mut options = Vec::new();
    for node in option_nodes {
        let title = node
            .loose_text("title")
            .or_else(|| node.loose_text("_itemTitle"));
        let Some(title) = title else {
            warnings.push(node.warning("this ROM has no `title`, and is ignored"));
            continue;
        };
        let formats = read_formats(node, warnings);
        options.push(RomOption {
            dump: RomDump { title, formats },
            item_type: read_item_type(node),
        });
    }
    RomDependency {
        name: entry.loose_text("name"),
        required: entry.loose_text("required").as_deref() == Some("true"),
        options,
    }
}

fn read_formats(rom: Node, warnings: &mut Vec<String>) -> Vec<RomFormat> {
    let mut formats = Vec::new();
    for node in rom.loose_list("formats") {
        if node.is_object() {
            formats.push(read_format(node, warnings));
        }
    }
    formats
}

fn read_format(format: Node, warnings: &mut Vec<String>) -> RomFormat {
    warnings.extend(format.misspelt_keys(FORMAT_KEYS));
    let file_name = format.loose_text("filename");
    let extension = read_extension(format, file_name.as_deref());
    let size = format
        .loose_text("filesize")
        .and_then(|size| size.parse().ok())
        .filter(|size| *size > 0);
    RomFormat {
        layout: read_layout(format, extension.as_deref()),
        header: read_header(format),
        checksum: read_checksum(format, size, warnings),
        file_name,
        extension,
        size,
    }
}

/// Returns the format's `ext`, or else the extension of its file name.
fn read_extension(format: Node, file_name: Option<&str>) -> Option<String> {
    if let Some(extension) = format.loose_text("ext") {
        return Some(extension.trim_start_matches('.').to_lowercase());
    }
    let (_, extension) = file_name?.rsplit_once('.')?;
    Some(extension.to_lowercase())
}

/// Returns the layout that the format names. If it names none, an N64 extension implies one.
fn read_layout(format: Node, extension: Option<&str>) -> Option<RomLayout> {
    match (format.loose_text("format").as_deref(), extension) {
        (Some("BigEndian"), _) | (None, Some("z64")) => Some(RomLayout::BigEndian),
        (Some("ByteSwapped"), _) | (None, Some("v64")) => Some(RomLayout::ByteSwapped),
        (Some("LittleEndian"), _) | (None, Some("n64")) => Some(RomLayout::LittleEndian),
        (Some("Headered"), _) => Some(RomLayout::Headered),
        (Some("Headerless"), _) => Some(RomLayout::Headerless),
        _ => None,
    }
}

/// Reads a header that is written as hex digits, with or without spaces.
fn read_header(format: Node) -> Option<[u8; 16]> {
    let digits = format.loose_text("header")?.replace(' ', "");
    let bytes = hex::decode(digits).ok()?;
    bytes.try_into().ok()
}

/// Returns the strongest checksum that is well formed, and warns of stronger ones that are not.
fn read_checksum(format: Node, size: Option<u64>, warnings: &mut Vec<String>) -> Option<Checksum> {
    let checksums = format.get("checksums")?;
    for algorithm in Algorithm::STRONGEST_FIRST {
        // A CRC without a size is too easily matched by chance.
        if algorithm == Algorithm::Crc32 && size.is_none() {
            continue;
        }
        let name = algorithm.name();
        let Some(digits) = checksums.loose_text(name) else {
            continue;
        };
        if let Some(checksum) = Checksum::parse(algorithm, &digits) {
            return Some(checksum);
        }
        let what = format!("`{name}` is not {} hex digits", algorithm.digits());
        warnings.push(checksums.warning(what));
    }
    None
}
