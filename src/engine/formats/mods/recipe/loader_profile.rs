//! Fabric and Quilt describe each of their versions in a profile, which has the form of a version
//! file. This module translates a profile into install steps.

use super::{origin::RecipeOrigin, parse_library, script::InstallStep};
use crate::engine::{error::Result, formats::mods::instance::MainClassChange, recipe::json::Node};

pub fn is_profile(root: Node) -> bool {
    root.get("inheritsFrom").is_some() && root.get("mainClass").is_some()
}

/// Returns the steps that add the profile's libraries and set its main class.
pub fn parse_steps(root: Node, origin: &RecipeOrigin) -> Result<Vec<InstallStep>> {
    let mut steps = Vec::new();
    for node in root.optional_list("libraries")? {
        let library = parse_library::parse_library(node, origin, &mut |name_node| {
            Err(name_node.error("a loader's profile has no files of its own"))
        })?;
        if let Some(library) = library {
            steps.push(InstallStep::Library(Box::new(library)));
        }
    }
    steps.push(InstallStep::MainClass(MainClassChange {
        from: None,
        to: root.required_text("mainClass")?.into(),
    }));
    Ok(steps)
}
