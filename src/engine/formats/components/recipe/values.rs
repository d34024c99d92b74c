//! These functions read the JSON shapes that recur in a component's files. Real manifests vary
//! widely, so most of them take a value of the wrong shape as an absent one.

use crate::engine::{
    error::Result,
    recipe::json::{Node, Shape},
};

const MAX_ID_BYTES: usize = 200;

/// Returns the one root key of a recipe or a manifest, which is the component's id, and its value.
pub fn id_and_body(root: Node<'_>) -> Result<(&str, Node<'_>)> {
    let [(id, body)] = root.members()?[..] else {
        return Err(root
            .error("there must be exactly one key at the top")
            .remedy("put everything under the component's id"));
    };
    if id.is_empty()
        || id.len() > MAX_ID_BYTES
        || matches!(id, "." | "..")
        || id.contains(|c: char| c == '/' || c.is_control())
    {
        return Err(body
            .error(format!("`{id}` cannot be a component's id"))
            .why("it must be usable as a folder's name")
            .remedy("use letters, digits and dashes"));
    }
    Ok((id, body))
}

/// Returns the members of `node`, if there is one and it is an object.
pub fn members(node: Option<Node<'_>>) -> Vec<(&str, Node<'_>)> {
    node.and_then(|node| node.members().ok())
        .unwrap_or_default()
}

/// Returns [`members`] less the key `bios`, which lists BIOS files at any depth of a manifest.
pub fn members_except_bios(node: Option<Node<'_>>) -> Vec<(&str, Node<'_>)> {
    let mut members = members(node);
    members.retain(|(key, _)| *key != "bios");
    members
}

/// Returns a string, a number or a boolean as text.
pub fn scalar(node: Node) -> Option<String> {
    match node.to_value() {
        serde_json::Value::String(text) => Some(text),
        value if value.is_number() || value.is_boolean() => Some(value.to_string()),
        _ => None,
    }
}

pub fn required_scalar(node: Node) -> Result<String> {
    scalar(node).ok_or_else(|| node.expected(Shape::Text))
}

/// Returns the scalar, or the list of them, that is under `key`.
pub fn scalars(node: Node, key: &str) -> Vec<String> {
    let Some(value) = node.get(key) else {
        return Vec::new();
    };
    let elements = value.list().unwrap_or_else(|_| vec![value]);
    elements.into_iter().filter_map(scalar).collect()
}
