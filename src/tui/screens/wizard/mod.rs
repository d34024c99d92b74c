//! These screens lead from a request to a running job. There is one for each question, and then
//! the review.

mod checklist;
mod choice_question;
mod planning;
mod question;
mod review;
mod steps;
mod text_question;

pub use self::{
    planning::{begin_follow_up, open_next_step, replace_with_next_step, retry},
    steps::begin_batch,
};
