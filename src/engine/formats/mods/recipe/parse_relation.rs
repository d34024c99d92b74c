//! This module reads what a release depends on, conflicts with and recommends, both from steps and
//! from the `dependencies` lists of earlier drafts.

use super::{
    origin::FileLocation, parse_context::ParseContext, parse_values, project::ProjectLink,
    script::InstallStep,
};
use crate::engine::{
    error::Result,
    formats::mods::instance::{Relation, RelationKind, Requirement, Side, Subject},
    recipe::json::Node,
    text,
};

const SPECIAL_IDS: [&str; 2] = ["minecraft", "java"];

pub fn parse_relation(
    node: Node,
    kind: RelationKind,
    context: &mut ParseContext,
) -> Result<Relation> {
    let subject = parse_subject(node)?;
    if let Subject::Project(id) = &subject
        && SPECIAL_IDS.contains(&id.as_str())
    {
        let what = format!("this asks for a mod called `{id}`; did you mean `specialID`?");
        context.warnings.push(node.near("id").key_warning(what));
    }
    let versions = parse_versions(node, context)?;
    let mut relation = Relation::new(kind, subject, versions);
    if let Some(url) = node.get("url").or(node.get("src")) {
        let Some(id) = relation.project() else {
            return Err(node
                .error("`url` goes only with `id`, not with `specialID`")
                .remedy("remove it"));
        };
        let location = context
            .origin
            .follow(url.text()?)
            .map_err(|error| error.at(url.place()))?;
        match location {
            FileLocation::Library(_) if kind == RelationKind::Conflicts => {}
            FileLocation::Library(file) => context.links.push(ProjectLink {
                id: id.into(),
                file,
            }),
            FileLocation::Web(url) => relation.url = Some(url.into()),
        }
    }
    Ok(relation)
}

fn parse_subject(node: Node) -> Result<Subject> {
    match (node.get("id"), node.optional("specialID", Node::text)?) {
        (Some(_), None) => Ok(Subject::Project(node.required_text("id")?.into())),
        (None, Some("minecraft")) => Ok(Subject::Minecraft),
        (None, Some("java")) => Ok(Subject::Java),
        (None, Some(other)) => Err(node
            .near("specialID")
            .error(format!("unknown `specialID` `{other}`"))
            .remedy(text::suggest(other, SPECIAL_IDS))),
        (Some(_), Some(_)) | (None, None) => {
            let remedy = node.suggest_key(&["id", "specialID"]).unwrap_or_else(|| {
                "name a project in `id`, or `minecraft` or `java` in `specialID`".into()
            });
            Err(node
                .error("this step needs exactly one of `id` and `specialID`")
                .remedy(remedy))
        }
    }
}

fn parse_versions(node: Node, context: &mut ParseContext) -> Result<Requirement> {
    let versions = node
        .optional("version", parse_values::requirement)?
        .unwrap_or_default();
    if versions.is_impossible() {
        let what = format!("no version is `{versions}`; join alternatives with `||`");
        context.warnings.push(node.near("version").warning(what));
    }
    Ok(versions)
}

/// Reads the `dependencies` that earlier drafts gave a version or a file.
pub fn parse_early_dependencies(
    owner: Node,
    context: &mut ParseContext,
) -> Result<Vec<InstallStep>> {
    let entries = owner.optional_list("dependencies")?;
    if let Some(first) = entries.first() {
        let warning = first.warning("`dependencies` is an early form of `depends` steps");
        context.warnings.push(warning);
    }
    let mut steps = Vec::new();
    for entry in entries {
        let relation = parse_relation(entry.object()?, RelationKind::Depends, context)?;
        steps.push(InstallStep::Sided {
            client: early_dependency_steps(entry, &relation, Side::Client)?,
            server: early_dependency_steps(entry, &relation, Side::Server)?,
        });
    }
    Ok(steps)
}

/// Returns what `entry` means for `side`: a dependency, a recommendation or nothing.
fn early_dependency_steps(
    entry: Node,
    relation: &Relation,
    side: Side,
) -> Result<Vec<InstallStep>> {
    let is_required = parse_values::condition_holds(entry.get("required"), side)?;
    let is_allowed = parse_values::condition_holds(entry.get("allowed"), side)?;
    if !is_allowed {
        return Ok(Vec::new());
    }
    let mut relation = relation.clone();
    if !is_required {
        relation.kind = RelationKind::Recommends;
    }
    Ok(vec![InstallStep::Relation(relation)])
}
