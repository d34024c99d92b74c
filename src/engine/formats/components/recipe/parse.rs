//! Reading `component_recipe.json`, in both its dialects, into steps whose variables are still text.

use super::manifest;
use crate::engine::{
    archive::pack::PackFormat,
    error::{Error, Result, gather},
    formats::components::build::{AssetKind, Extraction, SourceKind},
    recipe::json::{JsonSource, Node, Place},
    text,
};

const SOURCE_KEYS: [&str; 9] = [
    "source_type",
    "source_url",
    "extraction_type",
    "version",
    "dest",
    "assets",
    "libs",
    "extras",
    "additional_sources",
];
const SOURCE_TYPES: [(&str, SourceKind); 7] = [
    ("http", SourceKind::Http),
    ("github_release", SourceKind::GitHub),
    ("gitlab_release", SourceKind::GitLab),
    ("git", SourceKind::Git),
    ("local", SourceKind::Local),
    ("flatpak_id", SourceKind::FlatpakId),
    ("flatpak_bundle", SourceKind::FlatpakBundle),
];
const PACKINGS: [(&str, PackFormat); 9] = [
    ("tar.gz", PackFormat::TarGz),
    ("tgz", PackFormat::TarGz),
    ("tar.bz2", PackFormat::TarBz2),
    ("tbz2", PackFormat::TarBz2),
    ("tar.xz", PackFormat::TarXz),
    ("txz", PackFormat::TarXz),
    ("tar", PackFormat::Tar),
    ("zip", PackFormat::Zip),
    ("7z", PackFormat::SevenZ),
];

#[derive(Debug, Clone)]
pub struct BuildRecipe {
    pub name: String,
    /// In the order they run.
    pub entries: Vec<(Place, Entry)>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub enum Entry {
    Source {
        kind: SourceKind,
        url: String,
        version: Option<String>,
        dest: Option<String>,
        extraction: Extraction,
    },
    Asset {
        kind: AssetKind,
        source: String,
        dest: String,
        contents: String,
        is_extra: bool,
    },
    Library {
        name: String,
        source: Option<String>,
        runtime: Option<(String, String)>,
        dest: String,
    },
}

struct Reader {
    entries: Vec<(Place, Entry)>,
    has_extras: bool,
    warnings: Vec<String>,
}

impl BuildRecipe {
    pub fn parse(source: &JsonSource) -> Result<Self> {
        let document = source.parse()?;
        let (name, sources) = manifest::only_member(document.root())?;
        let mut reader = Reader {
            entries: Vec::new(),
            has_extras: has_extras(sources),
            warnings: Vec::new(),
        };
        reader.sources(sources)?;
        if reader.entries.is_empty() {
            return Err(sources
                .error(format!("the recipe of {name} has no sources"))
                .remedy("add one"));
        }
        Ok(Self {
            name: name.into(),
            entries: reader.entries,
            warnings: reader.warnings,
        })
    }
}

fn one_or_many(node: Node) -> Result<Vec<Node>> {
    if node.is_object() {
        Ok(vec![node])
    } else {
        node.list()
    }
}

fn has_extras(sources: Node) -> bool {
    let has = |source: Node| {
        source.get("extras").is_some() || source.get("additional_sources").is_some_and(has_extras)
    };
    one_or_many(sources)
        .unwrap_or_default()
        .into_iter()
        .any(has)
}

/// `-` and `_` are the same in every type's name.
fn named<T: Clone>(owner: Node, key: &str, table: &[(&str, T)]) -> Result<T> {
    let (written, plain) = (owner.required_text(key)?, |name: &str| {
        name.trim().replace('-', "_")
    });
    table
        .iter()
        .find(|row| plain(row.0) == plain(written))
        .map(|row| row.1.clone())
        .ok_or_else(|| match plain(written).as_str() {
            "codeberg_release" => owner
                .near(key)
                .error("Codeberg releases are not supported")
                .remedy("give the file's address as an `http` source"),
            _ => owner
                .near(key)
                .error(format!("unknown `{key}` `{written}`"))
                .remedy(text::suggest(written, table.iter().map(|row| row.0))),
        })
}

fn optional(owner: Node, key: &str) -> Result<Option<String>> {
    Ok(owner.optional(key, Node::text)?.map(str::to_owned))
}

impl Reader {
    fn sources(&mut self, list: Node) -> Result<()> {
        gather(one_or_many(list)?.into_iter().map(|node| {
            gather([
                self.source(node.object()?),
                self.each(node, "assets", |reader, asset| reader.asset(asset, false)),
                self.each(node, "libs", Self::library),
                self.each(node, "extras", |reader, asset| reader.asset(asset, true)),
                node.optional("additional_sources", |more| self.sources(more))
                    .map(drop),
            ])
        }))
        .map(drop)
    }

    fn each(
        &mut self,
        owner: Node,
        key: &str,
        read: fn(&mut Self, Node) -> Result<()>,
    ) -> Result<()> {
        gather(
            owner
                .optional_list(key)?
                .into_iter()
                .map(|node| read(self, node)),
        )
        .map(drop)
    }

    fn source(&mut self, node: Node) -> Result<()> {
        self.warnings.extend(node.unknown_keys(&SOURCE_KEYS));
        let (kind, url) = (
            named(node, "source_type", &SOURCE_TYPES)?,
            node.required_text("source_url")?.trim().to_owned(),
        );
        let plain = ["local", "git", "flatpak"].map(|name| (name, Extraction::AsItIs));
        let archives = ["archive", "001", "7z.001"]
            .into_iter()
            .chain(PACKINGS.map(|row| row.0))
            .map(|name| (name, Extraction::Archive));
        let extractions: Vec<_> = plain
            .into_iter()
            .chain(archives)
            .chain([("appimage", Extraction::AppImage)])
            .collect();
        let mut version = optional(node, "version")?.filter(|version| !version.is_empty());
        match kind {
            SourceKind::FlatpakBundle => drop(
                node.required_text("version")
                    .map_err(|error| error.remedy("give the app's id as the `version`"))?,
            ),
            SourceKind::Http | SourceKind::Local => {}
            _ if version.is_none() => {
                self.warnings
                    .push(node.warning("there is no `version`, so `latest` is taken"));
                version = Some("latest".into());
            }
            _ => {}
        }
        if kind == SourceKind::Http && url.contains("github.com/") && url.contains("/blob/") {
            self.warnings.push(node.near("source_url").warning(format!(
                "{url} is a web page about the file, not the file; use its raw address"
            )));
        }
        // On a Flatpak it names an installation, and ours is always private.
        let dest = optional(node, "dest")?.filter(|dest| {
            !dest.is_empty() && !matches!(kind, SourceKind::FlatpakId | SourceKind::FlatpakBundle)
        });
        self.entries.push((
            node.place(),
            Entry::Source {
                kind,
                url,
                version,
                dest,
                extraction: named(node, "extraction_type", &extractions)?,
            },
        ));
        Ok(())
    }

    fn asset(&mut self, node: Node, is_extra: bool) -> Result<()> {
        use AssetKind::*;
        self.warnings
            .extend(node.unknown_keys(&["type", "source", "dest", "contents"]));
        let skips_only_git = self.has_extras;
        let mut kinds = vec![
            ("file", File),
            ("file-rename", Rename),
            (
                "dir",
                Dir {
                    overwrites: true,
                    skips_only_git,
                },
            ),
            (
                "merge",
                Dir {
                    overwrites: false,
                    skips_only_git,
                },
            ),
            ("create", Create),
            ("symlink", Symlink),
            ("cleanup", Cleanup { is_dir: false }),
            ("cleanup-dir", Cleanup { is_dir: true }),
            ("script", Script { is_sourced: true }),
            ("source", Script { is_sourced: true }),
            ("execute", Script { is_sourced: false }),
            ("archive", Pack(PackFormat::TarGz, "tar.gz".into())),
        ];
        kinds.extend(PACKINGS.map(|(name, packing)| (name, Pack(packing, name.into()))));
        let kind = named(node, "type", &kinds)?;
        let field = |key, is_needed: bool, may_be_empty: bool| match (is_needed, may_be_empty) {
            (true, false) => node.required_text(key).map(str::to_owned),
            (true, true) => node.require(key)?.text().map(str::to_owned),
            (false, _) => Ok::<_, Error>(optional(node, key)?.unwrap_or_default()),
        };
        let takes_folder = matches!(kind, File | Dir { .. });
        let source = field(
            "source",
            kind != Create,
            takes_folder || matches!(kind, Pack(..) | Rename),
        )?;
        let dest = field(
            "dest",
            !(matches!(kind, Cleanup { .. } | Script { .. }) || (is_extra && kind != Create)),
            takes_folder,
        )?;
        self.entries.push((
            node.place(),
            Entry::Asset {
                kind,
                source,
                dest,
                contents: field("contents", false, true)?,
                is_extra,
            },
        ));
        Ok(())
    }

    fn library(&mut self, node: Node) -> Result<()> {
        self.warnings.extend(node.unknown_keys(&[
            "library",
            "dest",
            "source",
            "runtime_name",
            "runtime_version",
        ]));
        let name = node.required_text("library")?;
        if name.contains(['/', '\0']) || name.trim_matches('.').is_empty() {
            return Err(node
                .near("library")
                .error(format!("the library `{name}` must be a file's name"))
                .remedy("put its folder in `source`"));
        }
        let has_runtime = ["runtime_name", "runtime_version"]
            .iter()
            .any(|key| node.loose_text(key).is_some());
        let runtime = has_runtime.then(|| {
            Ok::<_, Error>((
                node.required_text("runtime_name")?.into(),
                node.required_text("runtime_version")?.into(),
            ))
        });
        let entry = Entry::Library {
            name: name.into(),
            source: optional(node, "source")?,
            runtime: runtime.transpose()?,
            dest: node.require("dest")?.text()?.into(),
        };
        self.entries.push((node.place(), entry));
        Ok(())
    }
}

impl Entry {
    pub fn source_kind(&self) -> Option<SourceKind> {
        if let Self::Source { kind, .. } = self {
            Some(*kind)
        } else {
            None
        }
    }
}
