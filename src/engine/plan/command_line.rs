//! The command that asks for the same job as a plan, which the interface can show.

use super::{definition::Plan, request::Goal};
use crate::engine::text;

impl Plan {
    /// Returns the command, less `forge-tui` and the options that choose folders and libraries.
    pub fn command_line(&self) -> String {
        let request = &self.request;
        let mut words = vec![self.subcommand()];
        for (key, value) in request.answers.iter() {
            words.push(key.flag(value));
        }
        if let Some(toolchain) = request.toolchain {
            words.push(format!("--toolchain {}", toolchain.name()));
        }
        if request.force {
            words.push("--force".into());
        }
        if self.grants.network {
            words.push("--allow-network".into());
        }
        for consent in &self.consents {
            words.push(consent.flag().into());
        }
        words.retain(|word| !word.is_empty());
        words.dedup();
        words.join(" ")
    }

    fn subcommand(&self) -> String {
        let request = &self.request;
        let ids = request.goal.items().iter().chain(request.answers.extras());
        let items = text::join(ids.map(|id| text::quote(&id.to_string())), " ");
        match &request.goal {
            Goal::Install { .. } => format!("install {items}"),
            Goal::Repair(_) => format!("verify {items} --repair"),
            Goal::Rollback(_) => format!("rollback {items}"),
            Goal::Uninstall { purge: true, .. } => format!("uninstall {items} --purge"),
            Goal::Uninstall { purge: false, .. } => format!("uninstall {items}"),
            Goal::FetchLibrary(location) => {
                format!("library add {}", text::quote(&location.to_string()))
            }
            Goal::Format(command) => command.summary().arguments,
        }
    }
}
