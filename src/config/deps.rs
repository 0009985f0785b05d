//! What steers `add-deps` and `remove-deps`: languages, and `resolve` rules.

use serde::Deserialize;

/// One `[languages.NAME]` table.
#[derive(Clone, Debug, Deserialize)]
pub struct LanguageSection {}

/// One `[[resolve]]` table.
#[derive(Clone, Debug, Deserialize)]
pub struct ResolveRule {}
