//! A build step's label tells the user in a few words what the step does.

use crate::engine::formats::components::{
    build::BuildText,
    recipe::entry::{AssetEntry, AssetKind, LibraryEntry, OnExisting},
};

/// Returns the last segment of a path or URL, or "the source" if that segment says nothing.
pub fn short_name(written: &str) -> &str {
    let trimmed = written.trim_end_matches("/.").trim_end_matches('/');
    match trimmed.rsplit('/').next().unwrap_or_default() {
        "" | "." | "$EXTRACTED_PATH" | "$DOWNLOADED_FILE" => "the source",
        last_segment => last_segment,
    }
}

/// Returns the label of `asset`, whose `source` has been resolved.
pub fn asset_label(asset: &AssetEntry, source: &BuildText) -> String {
    let source = source.to_string();
    let name = short_name(&source);
    let dest = asset
        .dest
        .trim_start_matches("$COMPONENT_ARTIFACT_ROOT")
        .trim_start_matches('/');
    let to_dest = match dest {
        "" | "." => String::new(),
        _ => format!(" to {dest}"),
    };
    match &asset.kind {
        AssetKind::File => format!("Copy {name}{to_dest}"),
        AssetKind::Dir { existing, .. } => match existing {
            OnExisting::Overwrite => format!("Copy {name}{to_dest}"),
            OnExisting::Keep => format!("Merge {name}{to_dest}"),
        },
        AssetKind::Rename => format!("Move {name}{to_dest}"),
        AssetKind::Create => format!("Create {dest}"),
        AssetKind::Symlink => format!("Link {name}{to_dest}"),
        AssetKind::Pack { extension, .. } => format!("Pack {name}{to_dest}.{extension}"),
        AssetKind::Cleanup { .. } => format!("Delete {name}"),
        AssetKind::Script { .. } => format!("Run {name}"),
    }
}

pub fn library_label(library: &LibraryEntry) -> String {
    let name = &library.name;
    match &library.runtime {
        Some(runtime) => format!(
            "Add the library {name} from {} {}",
            runtime.name, runtime.version
        ),
        None => format!("Add the library {name}"),
    }
}
