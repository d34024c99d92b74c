//! A port whose recipe has been read.

use std::{fs::File, path::PathBuf};

use super::{
    plan::validate,
    recipe::{
        metadata::Metadata,
        platform::Platform,
        spec::{Dialect, Spec},
    },
};
use crate::engine::{
    error::{Error, Result},
    fs::{path::RelPath, tree::Tree},
    id::{ItemId, Kind},
    recipe::json::JsonSource,
    store::{
        area::Area,
        receipt::Receipt,
        rom_dump::{RomDump, RomRequirement},
        target::TargetId,
    },
};

#[derive(Debug, Clone)]
pub struct Game {
    pub id: String,
    pub name: String,
    pub(super) library: PathBuf,
    pub(super) folder: RelPath,
    pub(super) source: JsonSource,
    pub(super) spec: Spec,
    pub(super) metadata: Metadata,
    pub(super) needs: Vec<RomRequirement>,
    /// Libraries and folders to look for pictures in: its own, then the original game's.
    pub(super) artwork: Vec<(PathBuf, RelPath, Pictures)>,
}

pub fn item_id(id: &str) -> ItemId {
    ItemId::new(Kind::Game, id)
}

pub fn target(id: &str) -> TargetId {
    TargetId::new(Area::Games, id)
}

pub fn library_gone() -> Error {
    Error::failed("this needs files from the library that the game came from")
        .why("no library in use has the game")
        .remedy("add that library again (`--library DIR` or `forge-tui library add`)")
}

impl Game {
    /// Why it cannot be installed on this machine.
    pub fn unavailable(&self) -> Option<String> {
        self.spec
            .pick(&Platform::host(), None)
            .err()
            .map(|error| error.to_string())
    }

    /// Fails if no version and no answers would make it install on this machine.
    pub fn validate(&self) -> Result<()> {
        validate::any_way(self)
    }

    /// The faults and warnings of all its builds.
    pub fn check(&self, others: &[RomDump]) -> (Vec<Error>, Vec<String>) {
        validate::rehearse_all(self, others)
    }

    pub fn has_other_platforms(&self) -> bool {
        self.spec
            .platforms()
            .iter()
            .any(|name| !Platform::parse(name).fits(&Platform::host()))
    }

    pub fn has_arg(&self, name: &str) -> bool {
        self.spec
            .builds
            .iter()
            .flat_map(|build| &build.args)
            .any(|arg| arg.name == name)
    }

    pub fn has_version(&self, name: &str) -> bool {
        self.spec.versions.iter().any(|version| version == name)
    }

    /// Whether installing again would bring a newer version, or a changed recipe for the same one.
    pub fn has_update(&self, installed: &Receipt) -> bool {
        let Ok(pick) = self
            .spec
            .pick(&Platform::requested(&installed.platform), None)
        else {
            return false;
        };
        let position = |name: Option<&str>| {
            self.spec
                .versions
                .iter()
                .position(|known| Some(known.as_str()) == name)
        };
        let (offered, held) = (
            position(pick.version_name()),
            position(installed.version.as_deref()),
        );
        match offered.cmp(&held) {
            std::cmp::Ordering::Less if self.spec.dialect == Dialect::Forge => false,
            order => order.is_ne() || self.source.text != installed.recipe.text,
        }
    }

    /// Every dump that it names itself.
    pub fn dumps(&self) -> impl Iterator<Item = &RomDump> {
        self.needs.iter().flat_map(|need| &need.options)
    }

    /// The ROM titles of its choices.
    pub fn rom_titles(&self) -> impl Iterator<Item = &str> {
        let args = self.spec.builds.iter().flat_map(|build| &build.args);
        args.flat_map(|arg| arg.options.iter().flatten())
            .filter_map(|option| option.rom_title.as_deref())
    }

    /// What a search looks through, beside the name.
    pub fn keywords(&self) -> impl Iterator<Item = &String> {
        self.metadata
            .tags
            .iter()
            .chain(&self.metadata.description)
            .chain(&self.metadata.original)
    }

    /// The cover, opened; failing that, any picture.
    pub fn cover(&self) -> Option<File> {
        self.picture("Cover")
            .or_else(|| self.find_picture(|name, _| Some(!name.contains("BoxFront"))))
    }

    /// The picture of this `artworkType`, opened: the listed one, else one named after the type.
    pub fn picture(&self, kind: &str) -> Option<File> {
        self.find_picture(|name, listed| {
            let is_listed = listed.iter().any(|it| it.0 == kind && it.1 == name);
            (is_listed || name.to_lowercase().starts_with(&kind.to_lowercase()))
                .then_some(!is_listed)
        })
    }

    /// The file of lowest `rank` among its own pictures, else among the original game's.
    fn find_picture(&self, rank: impl Fn(&str, &Pictures) -> Option<bool>) -> Option<File> {
        self.artwork.iter().find_map(|(library, folder, listed)| {
            let (tree, folder) = (Tree::open(library).ok()?, folder.child(".artwork"));
            let ranked = tree.walk(&folder).ok()?.into_iter().filter_map(|found| {
                let name = found.path.to_string();
                let name = name.rsplit_once(".artwork/")?.1;
                Some((rank(name, listed)?, found.path))
            });
            tree.open_file(&ranked.min()?.1).ok()
        })
    }
}

/// Types and file names.
type Pictures = Vec<(String, String)>;
