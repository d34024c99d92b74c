//! What is particular to a Steam Deck, against stand-ins.

mod cards;
mod game_mode;
pub mod kit;
mod machine;
mod steam;
