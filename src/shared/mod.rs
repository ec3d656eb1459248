//! What several commands use.

pub mod colour;
pub mod driver;
pub mod failure;
pub mod load;
pub mod options;
pub mod output;
pub mod pipeline;
