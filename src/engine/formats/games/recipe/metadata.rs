//! Reading `.mediaitem.json`: a port's description, an original game's, or a ROM's checksums.
//!
//! Every key is optional, and one that is oddly typed costs only itself.

use super::platform::Platform;
use crate::engine::{
    error::Result,
    fs::hash::{Algorithm, Checksum},
    recipe::json::{JsonSource, Node, Shape},
    store::rom_dump::{RomDump, RomFormat, RomLayout},
    text,
};

pub const FILE_NAME: &str = ".mediaitem.json";
const TEXTS: &[&str] = &["title", "description", "releaseYear", "versionType"];
const LISTS: &[&str] = &["tags", "artwork", "versions", "romDependencies", "formats"];
const UNREAD: &[&str] = &[
    "videoGame",
    "platform",
    "platforms",
    "sortTitle",
    "connections",
];

#[derive(Debug, Clone, Default)]
pub struct Metadata {
    pub item_type: Option<String>,
    pub title: Option<String>,
    /// Markdown.
    pub description: Option<String>,
    pub year: Option<String>,
    pub version_type: Option<String>,
    pub tags: Vec<String>,
    /// The folder name of the original game's item.
    pub original: Option<String>,
    /// Each picture's type and file name.
    pub artwork: Vec<(String, String)>,
    pub releases: Vec<Release>,
    pub wants: Vec<Want>,
    /// Set for a ROM item.
    pub formats: Option<Vec<RomFormat>>,
}

#[derive(Debug, Clone)]
pub struct Release {
    pub version: String,
    pub date: Option<String>,
    pub notes: Option<String>,
    notices: Vec<Notice>,
}

#[derive(Debug, Clone, serde::Serialize)]
pub struct Notice {
    pub is_warning: bool,
    pub message: String,
    #[serde(skip)]
    platforms: Vec<Platform>,
}

/// An entry of `romDependencies`, before its titles are looked up among the ROM items.
#[derive(Debug, Clone)]
pub struct Want {
    pub name: Option<String>,
    pub required: bool,
    /// Each with its `_itemType`.
    pub options: Vec<(RomDump, Option<String>)>,
}

impl Metadata {
    pub fn parse(source: &JsonSource, warnings: &mut Vec<String>) -> Result<Self> {
        let document = source.parse()?;
        let root = document.root().object()?;
        let artwork = root.loose_list("artwork").into_iter().filter_map(|art| {
            art.loose_text("artworkType")
                .zip(art.loose_text("fileName"))
        });
        let wants = root
            .loose_list("romDependencies")
            .into_iter()
            .map(|entry| want(entry, warnings));
        let wants: Vec<_> = wants.filter(|want| !want.options.is_empty()).collect();
        warnings.extend(root.misspelt_keys(&[TEXTS, LISTS, UNREAD].concat()));
        let given = |keys: &'static [&str]| keys.iter().filter_map(|key| root.get(key));
        let odd = (given(TEXTS).filter_map(|node| node.text().err())).chain(
            given(LISTS)
                .filter(|node| !node.is_list())
                .map(|it| it.expected(Shape::List)),
        );
        warnings.extend(odd.map(|error| error.in_full()));
        Ok(Self {
            item_type: root.loose_text("_itemType"),
            title: root.loose_text("title"),
            description: root.loose_text("description"),
            year: root.loose_text("releaseYear"),
            version_type: root.loose_text("versionType"),
            tags: root.loose_texts("tags"),
            original: root
                .get("videoGame")
                .and_then(|game| game.loose_text("_itemTitle")),
            artwork: artwork.collect(),
            releases: root
                .loose_list("versions")
                .into_iter()
                .filter_map(release)
                .collect(),
            wants,
            formats: root
                .get("formats")
                .is_some_and(Node::is_list)
                .then(|| formats(root, warnings)),
        })
    }

    /// Whether it describes something that ought to have a spec.
    pub fn is_port(&self) -> bool {
        let by_content =
            !self.wants.is_empty() || self.original.is_some() || self.version_type.is_some();
        let by_type = matches!(
            self.item_type.as_deref(),
            Some("VideoGameVersion" | "VideoGameFanPort")
        );
        self.formats.is_none()
            && (by_type || (by_content && self.item_type.as_deref() != Some("VideoGame")))
    }

    pub fn release(&self, version: Option<&str>) -> Option<&Release> {
        self.releases
            .iter()
            .find(|release| Some(release.version.as_str()) == version)
    }

    pub fn notices(&self, version: Option<&str>, platform: &Platform) -> Vec<Notice> {
        let applies = |notice: &&Notice| {
            notice.platforms.is_empty()
                || notice
                    .platforms
                    .iter()
                    .any(|affected| affected.fits(platform))
        };
        self.release(version)
            .iter()
            .flat_map(|release| &release.notices)
            .filter(applies)
            .cloned()
            .collect()
    }
}

fn release(node: Node) -> Option<Release> {
    let notice = |node: Node| {
        Some(Notice {
            is_warning: node.loose_text("type").as_deref() != Some("info"),
            message: text::from_markdown(&node.loose_text("message")?),
            platforms: node
                .loose_texts("affectedPlatforms")
                .iter()
                .map(|name| Platform::parse(name))
                .collect(),
        })
    };
    Some(Release {
        version: node.loose_text("title")?,
        date: node.loose_text("date"),
        notes: node.loose_text("content"),
        notices: node
            .loose_list("notices")
            .into_iter()
            .filter_map(notice)
            .collect(),
    })
}

fn want(entry: Node, warnings: &mut Vec<String>) -> Want {
    warnings.extend(entry.misspelt_keys(&["title", "formats", "name", "required", "options"]));
    let options = if entry.get("options").is_some() {
        entry.loose_list("options")
    } else {
        vec![entry]
    };
    let option = |node: Node| {
        let title = node
            .loose_text("title")
            .or_else(|| node.loose_text("_itemTitle"));
        warnings.extend(
            title
                .is_none()
                .then(|| node.warning("this ROM has no `title`, and is ignored")),
        );
        Some((
            RomDump {
                title: title?,
                formats: formats(node, warnings),
            },
            node.loose_text("_itemType"),
        ))
    };
    Want {
        name: entry.loose_text("name"),
        required: entry.loose_text("required").as_deref() == Some("true"),
        options: options.into_iter().filter_map(option).collect(),
    }
}

fn formats(owner: Node, warnings: &mut Vec<String>) -> Vec<RomFormat> {
    let nodes = owner
        .loose_list("formats")
        .into_iter()
        .filter(|node| node.is_object());
    nodes.map(|node| format(node, warnings)).collect()
}

fn format(node: Node, warnings: &mut Vec<String>) -> RomFormat {
    let keys = [
        "filename",
        "ext",
        "filesize",
        "format",
        "header",
        "checksums",
    ];
    warnings.extend(node.misspelt_keys(&keys));
    let file_name = node.loose_text("filename");
    let from_name = || Some(file_name.as_ref()?.rsplit_once('.')?.1.to_owned());
    let extension = node
        .loose_text("ext")
        .or_else(from_name)
        .map(|ext| ext.trim_start_matches('.').to_lowercase());
    let size = node
        .loose_text("filesize")
        .and_then(|size| size.parse().ok())
        .filter(|size| *size > 0);
    let layout = match (node.loose_text("format").as_deref(), extension.as_deref()) {
        (Some("BigEndian"), _) | (None, Some("z64")) => Some(RomLayout::BigEndian),
        (Some("ByteSwapped"), _) | (None, Some("v64")) => Some(RomLayout::ByteSwapped),
        (Some("LittleEndian"), _) | (None, Some("n64")) => Some(RomLayout::LittleEndian),
        (Some("Headered"), _) => Some(RomLayout::Headered),
        (Some("Headerless"), _) => Some(RomLayout::Headerless),
        _ => None,
    };
    let header = node
        .loose_text("header")
        .and_then(|pairs| hex::decode(pairs.replace(' ', "")).ok()?.try_into().ok());
    // A CRC alone is too easily matched by chance.
    let usable = Algorithm::STRONGEST_FIRST
        .into_iter()
        .filter(|kind| *kind != Algorithm::Crc32 || size.is_some());
    let checksum = usable.into_iter().find_map(|algorithm| {
        let sums = node.get("checksums")?;
        let checksum = Checksum::parse(algorithm, &sums.loose_text(algorithm.name())?);
        let malformed = || {
            sums.warning(format!(
                "`{}` is not {} hex digits",
                algorithm.name(),
                algorithm.digits()
            ))
        };
        warnings.extend(checksum.is_none().then(malformed));
        checksum
    });
    RomFormat {
        file_name,
        extension,
        size,
        layout,
        header,
        checksum,
    }
}
