//! These are the types of block that a bundle may hold, with the names and the keys of each.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockType {
    About,
    Bundle,
    Folder,
    File,
    Source,
    Build,
    Test,
    Compile,
    User,
    Group,
    RemoveUser,
    RemoveGroup,
    Chmod,
    Chown,
    Chgroup,
    Exec,
    Copy,
    Move,
    Delete,
}

const TYPES_BY_NAME: &[(&str, BlockType)] = &[
    ("about", BlockType::About),
    ("bundle", BlockType::Bundle),
    ("folder", BlockType::Folder),
    ("file", BlockType::File),
    ("source", BlockType::Source),
    ("build", BlockType::Build),
    ("test", BlockType::Test),
    ("compile", BlockType::Compile),
    ("user", BlockType::User),
    ("group", BlockType::Group),
    ("rm-user", BlockType::RemoveUser),
    ("rm-group", BlockType::RemoveGroup),
    ("chmod", BlockType::Chmod),
    ("chown", BlockType::Chown),
    ("chgroup", BlockType::Chgroup),
    ("exec", BlockType::Exec),
    ("run", BlockType::Exec),
    ("copy", BlockType::Copy),
    ("cp", BlockType::Copy),
    ("move", BlockType::Move),
    ("mv", BlockType::Move),
    ("rename", BlockType::Move),
    ("ren", BlockType::Move),
    ("delete", BlockType::Delete),
    ("del", BlockType::Delete),
    ("rm", BlockType::Delete),
];

impl BlockType {
    pub fn from_name(name: &str) -> Option<Self> {
        TYPES_BY_NAME
            .iter()
            .find(|(known_name, _)| *known_name == name)
            .map(|(_, block_type)| *block_type)
    }

    pub fn all_names() -> Vec<&'static str> {
        TYPES_BY_NAME.iter().map(|(name, _)| *name).collect()
    }

    /// Returns whether such a block may have `key`. An `about` block may have any key, and a key
    /// that starts with `$` is a comment.
    pub fn allows_key(self, key: &str) -> bool {
        self == Self::About || key == "type" || key.starts_with('$') || self.keys().contains(&key)
    }

    /// Returns the keys that are particular to this type.
    pub fn keys(self) -> &'static [&'static str] {
        match self {
            Self::About => &[],
            Self::Bundle => &["local"],
            Self::Folder | Self::Delete => &["path"],
            Self::File => &["path", "contents", "local", "encoding"],
            Self::Source => &["path", "local"],
            Self::Build => &["source", "target"],
            Self::Test => &["name", "local", "contents"],
            Self::Compile => &["local", "target", "local-tests"],
            Self::User => &["user", "password"],
            Self::Group | Self::RemoveGroup => &["user", "group"],
            Self::RemoveUser => &["user", "rm-home"],
            Self::Chmod => &["path", "recursive", "permissions", "user", "group", "other"],
            Self::Chown => &["path", "recursive", "owner", "user", "group"],
            Self::Chgroup => &["path", "recursive", "group"],
            Self::Exec => &["cmd", "arguments"],
            Self::Copy | Self::Move => &["from", "to"],
        }
    }
}
