//! These functions read the values that several kinds of recipe share: paths, checksums, version
//! ranges and conditions.

use crate::engine::{
    error::{Error, Result},
    formats::mods::instance::{Requirement, Side},
    fs::{
        hash::{Algorithm, Checksum},
        path::RelPath,
    },
    recipe::json::Node,
};

/// Reads `written` as a path below the game folder, and refuses it if anything about it is unusual.
pub fn strict_path(node: Node, written: &str) -> Result<RelPath> {
    if let Some(why) = why_unusual(written) {
        return Err(unsafe_path_error(node, written).why(why));
    }
    RelPath::new(written).map_err(|escape| unsafe_path_error(node, written).why(escape))
}

fn why_unusual(path: &str) -> Option<&'static str> {
    let has_drive_letter =
        matches!(path.as_bytes(), [drive, b':', ..] if drive.is_ascii_alphabetic());
    if path.is_empty() {
        Some("it is empty")
    } else if path.starts_with('/') {
        Some("it is absolute")
    } else if has_drive_letter {
        Some("it has a drive letter")
    } else if path.contains('\\') {
        Some("it has a backslash")
    } else if path.split('/').any(|part| matches!(part, "." | "..")) {
        Some("it has a `.` or `..` part")
    } else {
        None
    }
}

pub fn unsafe_path_error(node: Node, written: &str) -> Error {
    node.error(format!("refused the path `{written}`"))
        .remedy("write it from the game folder down, as in `mods` or `config/lanterns`")
}

/// Reads the hash that `owner` has under the name of `algorithm`, if it has one.
pub fn checksum(owner: Node, algorithm: Algorithm, file_name: &str) -> Result<Option<Checksum>> {
    let Some(node) = owner.get(algorithm.name()) else {
        return Ok(None);
    };
    if let Some(checksum) = Checksum::parse(algorithm, node.text()?) {
        return Ok(Some(checksum));
    }
    let what = format!(
        "the `{}` of {file_name} is not {} hex digits",
        algorithm.name(),
        algorithm.digits()
    );
    Err(node
        .error(what)
        .remedy("its author must give the file's real hash"))
}

/// Reads the member `key`, which may be absent, one text or a list of texts.
pub fn optional_texts(owner: Node, key: &str) -> Result<Vec<String>> {
    Ok(owner.optional(key, Node::one_or_more)?.unwrap_or_default())
}

/// Returns whether `condition` holds on `side`. It is a boolean, or an object whose `environment`
/// is true for each side that it allows. An absent condition holds everywhere.
pub fn condition_holds(condition: Option<Node>, side: Side) -> Result<bool> {
    let Some(condition) = condition else {
        return Ok(true);
    };
    if !condition.is_object() {
        return condition.flag();
    }
    let Some(environment) = condition.get("environment") else {
        return Ok(true);
    };
    Ok(environment.optional(side.name(), Node::flag)? == Some(true))
}

/// Reads a version range, or a list of exact versions.
pub fn requirement(node: Node) -> Result<Requirement> {
    if node.is_list() {
        return Ok(Requirement::one_of(node.texts()?));
    }
    let written = node.text()?;
    Requirement::parse_range(written).map_err(|why| {
        node.error(format!("`{written}` is not a version range"))
            .why(why)
            .remedy("write it like `1.4`, `1.4.x`, `>=1.4 <2` or `^1.4 || ^2`")
    })
}
