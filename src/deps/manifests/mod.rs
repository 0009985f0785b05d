//! What the files of a workspace say about external repositories, with nothing fetched.

mod declarations;
mod directives;
mod go;
mod maven;
mod pip;
#[cfg(test)]
mod tests;

pub use declarations::Declarations;
pub use directives::resolve_comments;
pub use go::GoModules;
pub use maven::MavenArtifacts;
pub use pip::PipPackages;

use crate::config::deps::well_known;

/// Gives the content of a file by its path in the workspace.
pub type ReadFile<'a> = &'a dyn Fn(&str) -> Option<Vec<u8>>;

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
