//! A manifest's menus offer commands that the user can start by hand. The shapes of all dialects
//! are read into one list, and an entry that has no command is left out with a warning.

use super::values::members;
use crate::engine::recipe::json::Node;

/// The `finit_options` of a manifest are shown as a menu of this name.
const FIRST_RUN_MENU: &str = "first_run";

#[derive(Debug, Clone, PartialEq)]
pub struct MenuEntry {
    pub menu: String,
    pub key: String,
    pub name: String,
    pub description: String,
    pub command: String,
}

/// This is a menu entry that has been found in the manifest and not yet read.
struct MenuNode<'a> {
    menu: &'a str,
    /// An entry in a list has no key.
    key: Option<&'a str>,
    node: Node<'a>,
    /// This is the name of the member that holds the command.
    command_field: &'static str,
}

impl MenuEntry {
    /// Returns `MENU/KEY`, which tells the entry from those of other menus.
    pub fn address(&self) -> String {
        format!("{}/{}", self.menu, self.key)
    }
}

pub fn parse_menus(body: Node, warnings: &mut Vec<String>) -> Vec<MenuEntry> {
    let mut entries = Vec::new();
    for found in find_menu_nodes(body) {
        match found.command() {
            Some(command) => entries.push(found.to_entry(command, &entries)),
            None => warnings.push(found.no_command_warning()),
        }
    }
    entries
}

fn find_menu_nodes(body: Node<'_>) -> Vec<MenuNode<'_>> {
    let mut found = Vec::new();
    for (menu, entries) in members(body.get("configurator_menus")) {
        for (key, node) in members(Some(entries)) {
            found.push(MenuNode {
                menu,
                key: Some(key),
                node,
                command_field: "command",
            });
        }
        for node in entries.list().unwrap_or_default() {
            found.push(MenuNode {
                menu,
                key: None,
                node,
                command_field: "command",
            });
        }
    }
    for node in body.loose_list("finit_options") {
        found.push(MenuNode {
            menu: FIRST_RUN_MENU,
            key: None,
            node,
            command_field: "action",
        });
    }
    found
}

impl MenuNode<'_> {
    /// Returns the command, which is text, or an object that has the text under `zenity`.
    fn command(&self) -> Option<String> {
        self.node
            .loose_text(self.command_field)
            .or_else(|| self.node.get(self.command_field)?.loose_text("zenity"))
    }

    fn no_command_warning(&self) -> String {
        let field = self.command_field;
        let hint = self
            .node
            .suggest_key(&[field])
            .unwrap_or_else(|| format!("add `{field}`"));
        self.node.warning(format!(
            "this menu entry has no command, and is left out; {hint}"
        ))
    }

    fn to_entry(&self, command: String, earlier: &[MenuEntry]) -> MenuEntry {
        let first_word = command.split_whitespace().next().unwrap_or_default();
        let short_key = self.key.unwrap_or(first_word);
        // Two commands of one list may differ only in their arguments.
        let is_taken = earlier
            .iter()
            .any(|other| other.menu == self.menu && other.key == short_key);
        let key = if is_taken { &command } else { short_key };
        let name = self.node.loose_text("name");
        MenuEntry {
            menu: self.menu.into(),
            key: key.into(),
            name: name.unwrap_or_else(|| command.replace('_', " ")),
            description: self.node.loose_text("description").unwrap_or_default(),
            command,
        }
    }
}
