//! Every format reads its recipes with these: the JSON reader, a library's folders, and the files
//! that a recipe takes from its library.

pub mod folder;
pub mod json;
pub mod library_file;
