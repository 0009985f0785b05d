//! Copies of files, so that no measurement changes the originals.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Each by its path from a root.
pub type Files = Vec<(PathBuf, Vec<u8>)>;

pub fn gather(root: &Path, takes_name: impl Fn(&str) -> bool) -> io::Result<Files> {
    let mut files = Vec::new();
    let mut walk = ignore::WalkBuilder::new(root);
    walk.standard_filters(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(|entry| entry.file_name() != ".git");
    for entry in walk.build() {
        let entry = entry.map_err(io::Error::other)?;
        if takes_name(&entry.file_name().to_string_lossy())
            && entry.file_type().is_some_and(|kind| kind.is_file())
        {
            files.push((
                entry.path().strip_prefix(root).unwrap_or(entry.path()).to_owned(),
                fs::read(entry.path())?,
            ));
        }
    }
    Ok(files)
}

pub fn lay_out(root: &Path, files: &Files) -> io::Result<()> {
    files.iter().try_for_each(|(path, text)| write(&root.join(path), text))
}

pub fn write(path: &Path, text: impl AsRef<[u8]>) -> io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, text)
}
