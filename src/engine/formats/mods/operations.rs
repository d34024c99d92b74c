//! The calls that the front ends make for instances and for Modrinth.

use std::ffi::OsString;

use super::{
    instance::{Instance, InstanceSpec, LauncherChoice},
    sources::modrinth::{self, SearchHit},
};
use crate::engine::{
    Engine, catalog::Catalog, error::Result, id::Kind, item::Item, launch::Launch,
    progress::Reporter, store::area::Area,
};

impl Engine {
    /// Returns the name of the instance that mod commands mean, if one has been chosen.
    pub fn chosen_instance(&self) -> Option<&str> {
        self.setup.instance.as_deref()
    }

    /// Chooses the instance `name`, if there is one of that name.
    pub fn prefer_instance(&mut self, name: &str) {
        if self.instance_names().iter().any(|known| known == name) {
            self.setup.instance = Some(name.into());
        }
    }

    /// Chooses the first instance, unless one that exists is chosen already.
    pub fn choose_default_instance(&mut self) {
        let names = self.instance_names();
        let is_chosen = self
            .setup
            .instance
            .as_ref()
            .is_some_and(|name| names.contains(name));
        if !is_chosen {
            self.setup.instance = names.into_iter().next();
        }
    }

    /// An instance whose record cannot be read is left out here, and the scan warns of it.
    fn instance_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for target in Area::Instances
            .targets(&self.setup.data_dir)
            .unwrap_or_default()
        {
            if let Ok(Some(instance)) = Instance::load(&target.root()) {
                names.push(instance.name);
            }
        }
        names
    }

    /// Returns the Minecraft launcher on this machine, if there is one to propose.
    pub fn minecraft_launcher(&self) -> Option<LauncherChoice> {
        LauncherChoice::detect()
    }

    pub fn launch_instance(
        &self,
        instance: &Instance,
        args: &[OsString],
        reporter: Reporter,
    ) -> Result<Launch> {
        instance.launch(self.context(reporter), args)
    }

    /// Returns up to `limit` of Modrinth's mods, narrowed to the instance if it is clear which that
    /// is.
    pub fn search_modrinth(
        &self,
        catalog: &Catalog,
        words: &str,
        limit: usize,
        reporter: Reporter,
    ) -> Result<Vec<SearchHit>> {
        let cache = self.setup.cache();
        let client = catalog
            .formats
            .mods
            .api_client(self.context(reporter), &cache);
        modrinth::search(client, words, catalog.instance(None).ok(), limit)
    }
}

impl Catalog {
    /// Returns the instances, sorted by name.
    pub fn instances(&self) -> &[Instance] {
        &self.formats.mods.instances
    }

    /// Returns the instance called `name`, or else the chosen one, or else the only one.
    pub fn instance(&self, name: Option<&str>) -> Result<&Instance> {
        self.formats.mods.instance(name)
    }

    /// Whether an instance must be made before `item` can be installed.
    pub fn lacks_instance_for(&self, item: &Item) -> bool {
        item.id.kind == Kind::Mod && self.instances().is_empty()
    }

    /// Proposes a new instance, with a free name and a Minecraft version that a library has.
    pub fn propose_instance(&self, launcher: Option<LauncherChoice>) -> InstanceSpec {
        let version = self.formats.mods.library.minecraft_versions().next();
        InstanceSpec::proposed(self.instances(), version, launcher)
    }
}
