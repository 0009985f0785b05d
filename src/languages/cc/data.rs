//! The headers and macros that come with compilers, systems and widely used libraries.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::paths::{file_name, folder};

pub static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Data {
    pub standard: Words,
    system: Words,
    pub optional_macros: Words,
    pub macros: FxHashMap<String, Words>,
    headers: FxHashMap<String, HeaderFolder>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct HeaderFolder {
    only_satisfies: bool,
    package: String,
    namesakes: Words,
    libraries: BTreeMap<String, Words>,
}

impl Data {
    /// Whether a header, or its folder, comes with some operating system or compiler.
    pub fn is_of_some_system(&self, header: &str) -> bool {
        self.system.contains(header.split_inclusive('/').next().unwrap_or(header))
    }

    /// Whether the library of a well-known header is not added on that ground alone.
    pub fn only_satisfies(&self, header: &str) -> bool {
        self.headers.get(folder(header)).is_some_and(|known| known.only_satisfies)
    }

    /// The library that has a well-known header, under its module's own name.
    pub fn library_of(&self, header: &str) -> Option<String> {
        let known = self.headers.get(folder(header))?;
        let stem = file_name(header).strip_suffix(".h")?;
        let name = match known.libraries.iter().find(|(_, headers)| headers.contains(stem)) {
            Some((name, _)) => name,
            None => known.namesakes.contains(stem).then_some(stem)?,
        };
        Some(format!("{}:{name}", known.package))
    }
}
