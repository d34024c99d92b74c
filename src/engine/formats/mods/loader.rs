//! forge-tui knows four mod loaders. This table holds the names that each of them has here, in
//! packs, on Modrinth and in Prism Launcher.

use super::instance::Instance;
use crate::engine::{
    error::{Error, Result},
    text,
};

pub struct Loader {
    pub id: &'static str,
    /// `--loader` takes this name.
    pub short_name: &'static str,
    pub name: &'static str,
    /// A pack's `dependencies` list the loader under this key.
    pack_key: &'static str,
    /// These are Modrinth's names for the loaders whose mods it runs, its own first.
    pub modrinth_names: &'static [&'static str],
    pub prism_uid: &'static str,
    /// A loader that has no service needs its own installer, which only Prism runs.
    pub service: Option<ProfileService>,
}

/// A `ProfileService` lists a loader's versions, and publishes a profile for each.
pub struct ProfileService {
    pub url: &'static str,
    /// The loader starts a client with this class.
    pub client_main_class: &'static str,
}

static LOADERS: [Loader; 4] = [
    Loader {
        id: "framework-fabric-loader",
        short_name: "fabric",
        name: "Fabric Loader",
        pack_key: "fabric-loader",
        modrinth_names: &["fabric"],
        prism_uid: "net.fabricmc.fabric-loader",
        service: Some(ProfileService {
            url: "https://meta.fabricmc.net/v2/versions/loader",
            client_main_class: "net.fabricmc.loader.impl.launch.knot.KnotClient",
        }),
    },
    Loader {
        id: "framework-quilt-loader",
        short_name: "quilt",
        name: "Quilt Loader",
        pack_key: "quilt-loader",
        modrinth_names: &["quilt", "fabric"],
        prism_uid: "org.quiltmc.quilt-loader",
        service: Some(ProfileService {
            url: "https://meta.quiltmc.org/v3/versions/loader",
            client_main_class: "org.quiltmc.loader.impl.launch.knot.KnotClient",
        }),
    },
    Loader {
        id: "framework-forge",
        short_name: "forge",
        name: "Forge",
        pack_key: "forge",
        modrinth_names: &["forge"],
        prism_uid: "net.minecraftforge",
        service: None,
    },
    Loader {
        id: "framework-neoforge",
        short_name: "neoforge",
        name: "NeoForge",
        pack_key: "neoforge",
        modrinth_names: &["neoforge"],
        prism_uid: "net.neoforged",
        service: None,
    },
];

impl Loader {
    pub fn by_id(id: &str) -> Option<&'static Self> {
        LOADERS.iter().find(|loader| loader.id == id)
    }

    pub fn by_pack_key(key: &str) -> Option<&'static Self> {
        LOADERS.iter().find(|loader| loader.pack_key == key)
    }

    /// Returns the loader that a user means by `name`: its short name, its pack key or its id.
    pub fn by_name(name: &str) -> Result<&'static Self> {
        if let Some(loader) = LOADERS.iter().find(|loader| loader.is_called(name)) {
            return Ok(loader);
        }
        let short_names = LOADERS.iter().map(|loader| loader.short_name);
        Err(Error::invalid(format!("there is no loader `{name}`"))
            .remedy(text::suggest(name, short_names)))
    }

    pub fn installed_in(instance: &Instance) -> Option<&'static Self> {
        instance
            .mods
            .iter()
            .find_map(|installed| Self::by_id(&installed.id))
    }

    fn is_called(&self, name: &str) -> bool {
        [self.short_name, self.pack_key, self.id]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
    }
}
