//! This file describes an instance to the user.

use std::path::Path;

use super::{installed_mod::Mod, record::Instance};
use crate::engine::{
    error::Result,
    text::{self, detail_rows::DetailRows},
};

impl Instance {
    /// Returns one line such as "Minecraft 1.20.4 client, Java 17".
    pub fn describe(&self) -> String {
        format!(
            "Minecraft {} {}, Java {}",
            self.minecraft,
            self.side.name(),
            self.java
        )
    }

    pub fn detail_rows(&self, data_dir: &Path) -> Result<DetailRows> {
        let mut rows = DetailRows::default();
        rows.line("Game", self.describe());
        if self.mods.is_empty() {
            rows.line("Mods", "none");
        } else {
            rows.lines("Mods", self.mods.iter().map(describe_mod));
        }
        if let Some(launcher) = self.launcher.name() {
            rows.line("Played with", launcher);
        }
        rows.line("Folder", text::path(&self.game_dir(data_dir)));
        rows.line("Jar", text::path(&self.jar_path(data_dir)));
        rows.line("Main class", self.main_class()?);
        let classpath = self.classpath()?;
        let names = classpath.iter().map(|entry| entry.name().to_string());
        rows.lines("Classpath", names);
        Ok(rows)
    }
}

fn describe_mod(installed: &Mod) -> String {
    let mut parts = vec![format!("{} {}", installed.label(), installed.version)];
    for (fork, branch) in &installed.forks {
        parts.push(format!("{fork}={branch}"));
    }
    if !installed.asked_for {
        parts.push("a dependency".to_owned());
    }
    parts.join(", ")
}
