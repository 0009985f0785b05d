//! What sources import, which target provides it, and what a rule therefore lacks or can lose.
//!
//! The work runs one way, and each stage reads only those before it:
//!
//! 1. [`facts`]: what BUILD files and sources say.
//! 2. [`index`]: where in the workspace each import is.
//! 3. [`resolution`]: which labels provide an import, and on what evidence.
//! 4. [`plan`]: the dependencies to add and to remove.
//!
//! Every answer is computed on first use, and does not depend on what was asked before. All that
//! is particular to a language is behind [`Language`].

pub mod facts;
pub mod index;
mod language;
pub mod paths;
pub mod plan;
pub mod resolution;
pub mod search;

pub use language::{
    KeepReason, Kind, LabelFunction, Language, Languages, PerLanguage, Product, Spec, SystemKeys,
    layout, moving,
};
