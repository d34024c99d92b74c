//! This module reads a spec's `args`, which are the questions that a build asks.

use super::{
    dialect::Dialect,
    spec::{ArgOption, SpecArg},
    template::Axis,
};
use crate::engine::{
    error::{Result, gather},
    recipe::json::Node,
    text,
};

const ARG_KEYS: [&str; 5] = ["type", "label", "options", "default", "description"];
const OPTION_KEYS: [&str; 4] = ["value", "label", "romTitle", "description"];

pub fn read_args(args: Node, dialect: Dialect, warnings: &mut Vec<String>) -> Result<Vec<SpecArg>> {
    let members = args.members()?.into_iter();
    gather(members.map(|(name, node)| read_arg(name, node, dialect, warnings)))
}

fn read_arg(
    name: &str,
    node: Node,
    dialect: Dialect,
    warnings: &mut Vec<String>,
) -> Result<SpecArg> {
    if dialect == Dialect::Forge && Axis::from_name(name).is_some() {
        return Err(node
            .error(format!("an arg cannot be called `{name}`"))
            .remedy("give it another name"));
    }
    warnings.extend(node.object()?.unknown_keys(&ARG_KEYS));

    let type_node = node.require("type")?;
    let options = match type_node.text()? {
        "string" => None,
        "choice" => {
            let option_nodes = require_options(name, node)?;
            Some(read_options(option_nodes, warnings))
        }
        other => {
            let error = type_node.error(format!("unknown type `{other}` for the arg `{name}`"));
            return Err(error.remedy(text::suggest(other, ["choice", "string"])));
        }
    };
    // A faulty `default` is reported in preference to a faulty option.
    let default = node.optional("default", Node::text)?;
    let arg = SpecArg {
        name: name.to_owned(),
        label: node.loose_text("label").unwrap_or_else(|| name.to_owned()),
        default: default.map(str::to_owned),
        options: options.transpose()?,
    };
    if let Some(default) = default
        && !arg.accepts(default)
    {
        let hint = text::suggest(default, arg.values());
        let what = format!("the default `{default}` is not an option of `{name}`; {hint}");
        warnings.push(node.near("default").warning(what));
    }
    Ok(arg)
}

/// Returns the nodes of a choice's options, of which there must be at least one.
fn require_options<'a>(name: &str, choice: Node<'a>) -> Result<Vec<Node<'a>>> {
    let nodes = choice.optional_list("options")?;
    if nodes.is_empty() {
        return Err(choice
            .error(format!("the choice `{name}` has no options"))
            .remedy("add `options`"));
    }
    Ok(nodes)
}

fn read_options(nodes: Vec<Node>, warnings: &mut Vec<String>) -> Result<Vec<ArgOption>> {
    let mut options = Vec::new();
    for node in nodes {
        warnings.extend(node.unknown_keys(&OPTION_KEYS));
        let value = node.require("value")?.text()?;
        let rom_title = node
            .optional("romTitle", Node::text)?
            .filter(|title| !title.is_empty());
        options.push(ArgOption {
            value: value.to_owned(),
            label: node.loose_text("label").unwrap_or_else(|| value.to_owned()),
            rom_title: rom_title.map(str::to_owned),
        });
    }
    Ok(options)
}
