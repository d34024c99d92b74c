//! Which format serves which kind of item, and which command.

use super::{
    bundles::BundleFormat, components::ComponentFormat, format::Format, games::GameFormat,
    mods::ModFormat, plan_data::Command,
};
use crate::engine::{
    context::Context,
    error::Result,
    id::Kind,
    plan::{Planned, Request},
};

#[derive(Debug, Default)]
pub struct Formats {
    pub(super) games: GameFormat,
    pub(super) components: ComponentFormat,
    pub(super) mods: ModFormat,
    pub(super) bundles: BundleFormat,
}

impl Formats {
    pub fn get(&self, kind: Kind) -> &dyn Format {
        match kind {
            Kind::Game => &self.games,
            Kind::Component => &self.components,
            Kind::Mod => &self.mods,
            Kind::Bundle => &self.bundles,
        }
    }

    pub fn all(&self) -> [&dyn Format; Kind::ALL.len()] {
        Kind::ALL.map(|kind| self.get(kind))
    }

    pub fn all_mut(&mut self) -> [&mut dyn Format; Kind::ALL.len()] {
        [
            &mut self.games,
            &mut self.components,
            &mut self.mods,
            &mut self.bundles,
        ]
    }

    pub fn plan_command(
        &self,
        context: Context,
        command: &Command,
        request: &Request,
    ) -> Result<Planned> {
        match command {
            Command::Component(command) => self.components.plan_command(context, command, request),
            Command::Instance(command) => self.mods.plan_command(context, command, request),
        }
    }
}
