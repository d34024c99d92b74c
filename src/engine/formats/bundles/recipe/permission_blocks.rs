//! The `chmod`, `chown` and `chgroup` blocks are read here into the attributes that they set.

use super::{
    account::AccountName,
    attribute::{Attribute, ModeChange},
    block::Block,
};
use crate::engine::error::{Error, Result};

const PERMISSION_LETTERS: &str = "rwx";
/// Each pair is a key of a `chmod` block and the letter of the class of users that it is for.
const CLASSES: [(&str, char); 3] = [("user", 'u'), ("group", 'g'), ("other", 'o')];

/// This is a `chown` block's `owner`, which is `USER` or `USER:GROUP`. Either may be left empty.
struct Owner {
    user: Option<AccountName>,
    group: Option<AccountName>,
}

pub fn read_chmod(block: Block) -> Result<Vec<Attribute>> {
    let mut changes = Vec::new();
    if let Some(change) = block.optional("permissions", ModeChange::parse)? {
        changes.push(change);
    }
    for (key, class) in CLASSES {
        if let Some(exact) = block.optional(key, |text| parse_exact_mode(key, class, text))? {
            changes.extend(exact);
        }
    }
    if changes.is_empty() {
        return Err(Error::invalid("it changes nothing")
            .remedy("add `permissions`, `user`, `group` or `other`"));
    }
    Ok(changes.into_iter().map(Attribute::Mode).collect())
}

/// Returns the changes that leave `class` with exactly the permissions in `wanted`.
fn parse_exact_mode(key: &str, class: char, wanted: &str) -> Result<Vec<ModeChange>> {
    if !wanted
        .chars()
        .all(|letter| PERMISSION_LETTERS.contains(letter))
    {
        return Err(Error::invalid(format!("`{key}` cannot be `{wanted}`"))
            .remedy("use some of the letters rwx, or \"\" for none"));
    }
    let (added, removed): (String, String) = PERMISSION_LETTERS
        .chars()
        .partition(|letter| wanted.contains(*letter));

    let mut changes = Vec::new();
    if !removed.is_empty() {
        changes.push(ModeChange::parse(&format!("{class}-{removed}"))?);
    }
    if !added.is_empty() {
        changes.push(ModeChange::parse(&format!("{class}+{added}"))?);
    }
    Ok(changes)
}

pub fn read_chown(block: Block) -> Result<Vec<Attribute>> {
    if block.has("owner") && block.has("user") {
        return Err(Error::invalid("it has both `owner` and `user`").remedy("keep one"));
    }
    let owner = match block.optional("owner", Owner::parse)? {
        Some(owner) => owner,
        None => Owner {
            user: block.optional("user", AccountName::parse)?,
            group: None,
        },
    };
    let group = block.optional("group", AccountName::parse)?;
    if group.is_some() && owner.group.is_some() && group != owner.group {
        return Err(Error::invalid("`owner` and `group` name two groups").remedy("keep one"));
    }

    let mut attributes = Vec::new();
    if let Some(user) = owner.user {
        attributes.push(Attribute::Owner(user));
    }
    if let Some(group) = group.or(owner.group) {
        attributes.push(Attribute::Group(group));
    }
    if attributes.is_empty() {
        return Err(Error::invalid("it changes nothing").remedy("add `owner`, `user` or `group`"));
    }
    Ok(attributes)
}

pub fn read_chgroup(block: Block) -> Result<Vec<Attribute>> {
    let group = block.account_name("group")?;
    Ok(vec![Attribute::Group(group)])
}

impl Owner {
    fn parse(text: &str) -> Result<Self> {
        let (user, group) = text.split_once(':').unwrap_or((text, ""));
        Ok(Self {
            user: parse_name_unless_empty(user)?,
            group: parse_name_unless_empty(group)?,
        })
    }
}

fn parse_name_unless_empty(text: &str) -> Result<Option<AccountName>> {
    if text.is_empty() {
        return Ok(None);
    }
    AccountName::parse(text).map(Some)
}
