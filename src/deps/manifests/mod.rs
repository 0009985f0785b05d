//! What the files of a workspace say about external repositories, with nothing fetched.

mod directives;
mod go;
mod hubs;
mod maven;
mod pip;
#[cfg(test)]
mod tests;

pub use directives::resolve_comments;
pub use go::GoModules;
pub use maven::MavenArtifacts;
pub use pip::PipPackages;

use crate::config::deps::well_known;
pub use crate::workspace::{Declarations, ReadFile};

fn read_text(read: ReadFile, path: &str) -> String {
    crate::text::decode(&read(path).unwrap_or_default())
}

/// The names that a module's repository may have.
pub fn usual_names(module: &str) -> impl Iterator<Item = &str> {
    std::iter::once(module)
        .chain(well_known().repositories.get(module).into_iter().flatten().map(String::as_str))
}

impl Declarations {
    /// What BUILD files call the module, if it is declared under its own name or a customary one.
    pub fn repository(&self, module: &str) -> Option<&str> {
        usual_names(module).find_map(|name| self.repositories.get(name)).map(String::as_str)
    }
}
