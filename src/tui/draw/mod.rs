//! Screens draw on a canvas that knows the theme, with the few widgets in this module.

mod area;
mod buttons;
mod canvas;
mod detail_rows;
mod fit;
mod gauge;
mod key_grid;
mod list;
mod picture;
mod text_input;

pub use self::{
    area::{first_columns, padded, skip_columns, skip_rows, split_left, split_top},
    buttons::{ButtonLabel, ButtonRow},
    canvas::{Canvas, ClickArea, StyledText},
    detail_rows::{Scroll, WrappedLine, wrap_detail_rows},
    fit::{shorten_middle, width, wrap},
    list::{ListRow, ListState},
    picture::Picture,
    text_input::{EditResult, TextInput},
};
