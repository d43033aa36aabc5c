//! Keeps every deadline where switching has a cost.
//!
//! The linear program knows nothing of these costs, so its answer is only a [`draft`]. A draft is laid
//! out on the cores and put through a [`check`] that charges it as the simulator would. One that
//! passes becomes the [`timetable`](layers), which fixes when and where each job runs, and the least speed
//! that it gets. The [`governor`] sets the clocks so that they are never below that speed.
//!
//! A job that finishes early only leaves its slots empty, which costs no other job a start or any
//! speed. So the timetable holds for any γ, and a re-solve replaces it only with one that has been
//! checked too, and that is cheaper by [`appraisal`].

pub mod appraisal;
pub mod check;
mod draft;
mod governor;
pub mod layers;
