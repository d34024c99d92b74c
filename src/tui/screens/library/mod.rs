//! The library is the home screen. It has a tab for each kind of item, that tab's items, and a
//! preview of the focused one.

mod preview;
mod screen;
mod status;
mod tabs;

pub use self::screen::LibraryScreen;
