//! What sources import, and which target provides it.

pub mod guard;
pub mod scan;
