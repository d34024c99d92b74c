//! Screens ask for a colour by its role, and the theme says which colour that is.

use crate::engine::text::detail_rows::Mark;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Background,
    Text,
    Muted,
    Border,
    Accent,
    Success,
    Warning,
    Error,
    SelectionText,
    SelectionBackground,
}

impl Role {
    /// This lists every role with its key in a theme file.
    pub(super) const ALL: [(Self, &'static str); 10] = [
        (Self::Background, "background"),
        (Self::Text, "text"),
        (Self::Muted, "muted"),
        (Self::Border, "border"),
        (Self::Accent, "accent"),
        (Self::Success, "success"),
        (Self::Warning, "warning"),
        (Self::Error, "error"),
        (Self::SelectionText, "selection_text"),
        (Self::SelectionBackground, "selection_background"),
    ];

    pub(super) fn from_key(key: &str) -> Option<Self> {
        let (role, _) = Self::ALL.into_iter().find(|(_, known)| *known == key)?;
        Some(role)
    }
}

impl From<Mark> for Role {
    fn from(mark: Mark) -> Self {
        match mark {
            Mark::Plain => Self::Text,
            Mark::Good => Self::Success,
            Mark::Bad => Self::Error,
            Mark::Warning => Self::Warning,
        }
    }
}
