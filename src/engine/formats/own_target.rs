//! What is the same for all formats whose items each have a target and a receipt of their own.

use std::collections::HashMap;

use crate::engine::{
    context::Context,
    error::{Error, Result},
    item::{Install, Item, ItemCollector},
    plan::{Action, Commit, Plan, Request, Step},
    store::{
        area::Area,
        swap::Outgoing,
        target::{Target, TargetId},
    },
    text,
};

/// Adds what the targets of `area` hold to `items`. `target_of` gives the target of an item's id.
pub fn add_installs(
    context: Context,
    area: Area,
    target_of: fn(&str) -> TargetId,
    items: &mut ItemCollector,
) -> Result<()> {
    let mut targets = HashMap::new();
    for target in area.targets(&context.setup.data_dir)? {
        let receipt = target.current().receipt().unwrap_or_else(|error| {
            context.reporter.warn(error.in_full());
            None
        });
        if let Some(receipt) = receipt {
            let item = items.recorded(&receipt.item, &receipt.name);
            item.install = Some(Install::from_receipt(receipt, &target));
        } else if let Some(owner) = target.current().owner()
            && target.has_files()
        {
            items.recorded(&owner.item, &owner.name);
        }
        targets.insert(target.id.clone(), target);
    }
    if targets.is_empty() {
        return Ok(());
    }
    for item in items.iter_mut() {
        if let Some(target) = targets.get(&target_of(&item.id.id)) {
            item.has_failed_build = target.next().folder().exists();
            item.has_leftovers = item.install.is_none() && target.has_files();
        }
    }
    Ok(())
}

pub fn plan_rollback(item: &Item, target: &Target, request: &Request) -> Result<Plan> {
    let current = item.receipt()?;
    let Some(earlier) = target.previous().receipt()? else {
        let what = format!("{} has no earlier install to roll back to", item.name);
        return Err(Error::failed(what).why("one is kept only after an update, and until `clean`"));
    };
    let mut plan = Plan::new(request, &item.name, target.id.clone());
    let when = text::local_time(earlier.installed_at);
    plan.notes.push(match &earlier.version {
        Some(version) => format!("goes back to {version}, of {when}"),
        None => format!("goes back to {when}"),
    });
    for (name, to) in &earlier.answers {
        if let Some(from) = current.answers.get(name)
            && from != to
        {
            plan.changes.push(format!("{name}: {from} → {to}"));
        }
    }
    plan.push(Action::RestorePrevious);
    plan.push(Commit::roll_back());
    Ok(plan)
}

/// Returns the last step of an uninstall with `--purge`.
pub fn purge_step() -> Step {
    Step::labelled(
        "Delete everything, saves included",
        Commit::unlisted(Outgoing::Purge),
    )
}
