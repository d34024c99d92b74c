//! The calls that the front ends make for components alone.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use super::{
    bios_check::{self, BiosFile},
    build::libraries,
    command::PrepareSubject,
    component,
    installed::{ComponentSettings, InstalledComponent},
    scripts::{self, Streams},
};
use crate::engine::{
    Engine, catalog::Catalog, error::Result, id::Kind, item::Item, progress::Reporter,
};

impl Engine {
    /// Reads components' recipes with this versions file, in place of the one beside them.
    pub fn use_versions_file(&mut self, file: Option<PathBuf>) {
        self.setup.versions_file = file;
    }

    /// Gives presets values that they would otherwise ask for.
    pub fn add_preset_inputs(&mut self, inputs: Vec<(String, String)>) {
        self.setup.inputs.extend(inputs);
    }

    pub fn component_settings(&self) -> Result<ComponentSettings> {
        ComponentSettings::load(&self.setup)
    }

    pub fn bios(
        &self,
        components: &[&InstalledComponent],
        reporter: Reporter,
    ) -> Result<Vec<BiosFile>> {
        bios_check::check_bios(&self.setup, components, reporter)
    }

    /// Returns a recipe's `libs` entries for the shared libraries that `program` needs.
    pub fn libraries_needed_by(program: &Path) -> Result<Vec<serde_json::Value>> {
        libraries::needed_by(program)
    }

    /// Serves a call that a component's script makes from its sandbox, and returns the exit code.
    pub fn run_script_helper(args: &[OsString], streams: Streams) -> Result<u8> {
        scripts::run_helper(args, streams)
    }
}

impl Catalog {
    pub fn installed_components(&self) -> &[InstalledComponent] {
        &self.formats.components.installed
    }

    /// Returns the component `id`. It fails if that is not installed.
    pub fn component(&self, id: &str) -> Result<&InstalledComponent> {
        match self.formats.components.find_installed(id) {
            Some(component) => Ok(component),
            None => Err(self.get(&component::item_id(id))?.not_installed()),
        }
    }

    /// Returns `None` unless `item` is a component that is installed.
    pub fn as_installed_component(&self, item: &Item) -> Option<&InstalledComponent> {
        if item.id.kind != Kind::Component {
            return None;
        }
        self.formats.components.find_installed(&item.id.id)
    }

    /// Returns the id of the component that a user means.
    pub fn component_id(&self, typed: &str) -> Result<String> {
        let name = typed.trim_start_matches("component:");
        Ok(self.find(&format!("component:{name}"))?.id.id.clone())
    }

    /// Reads what a user typed as a component, as `all`, or as a name for an old prepare script.
    pub fn prepare_subject(&self, typed: &str) -> Result<PrepareSubject> {
        let subject = PrepareSubject::from_name(typed);
        let takes_any_name = self
            .installed_components()
            .iter()
            .any(InstalledComponent::has_shared_prepare);
        match self.component_id(typed) {
            Ok(id) => Ok(PrepareSubject::from_name(&id)),
            Err(_) if subject == PrepareSubject::All || takes_any_name => Ok(subject),
            Err(error) => Err(error),
        }
    }
}
