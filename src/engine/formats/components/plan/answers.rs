//! A component's build takes two answers that a receipt keeps, so that a repair can give them
//! again: which file of a release to take, and which versions file to read.

use std::collections::BTreeMap;

use crate::engine::{
    error::{Error, Result},
    plan::{AnswerKey, Request},
    store::receipt::Receipt,
};

/// This is the name of the answer in `--set asset=NAME`, and in a receipt.
pub const ASSET_ANSWER: &str = "asset";
/// A receipt keeps `--versions FILE` under this name.
pub const VERSIONS_ANSWER: &str = "versions";

/// Fails if `request` has a `--set` that no component takes.
pub(super) fn check_names(request: &Request) -> Result<()> {
    for (name, _) in request.answers.named() {
        if name != ASSET_ANSWER {
            let what = format!("there is no question `{name}` to answer with --set");
            return Err(Error::invalid(what).remedy("a component takes only `--set asset=NAME`"));
        }
    }
    Ok(())
}

/// Returns the answer that a receipt would keep under `name`.
pub(super) fn get<'a>(request: &'a Request, name: &str) -> Option<&'a str> {
    request.answers.get(&key_for(name))
}

pub(super) fn for_receipt(request: &Request) -> BTreeMap<String, String> {
    let mut kept = BTreeMap::new();
    for name in [ASSET_ANSWER, VERSIONS_ANSWER] {
        if let Some(value) = get(request, name) {
            kept.insert(name.into(), value.into());
        }
    }
    kept
}

/// Gives `request` the answers that `receipt` has kept.
pub(super) fn restore(request: &mut Request, receipt: &Receipt) {
    for (name, value) in &receipt.answers {
        request.answers.set(key_for(name), value);
    }
}

fn key_for(name: &str) -> AnswerKey {
    if name == VERSIONS_ANSWER {
        AnswerKey::VersionsFile
    } else {
        AnswerKey::Named(name.into())
    }
}
