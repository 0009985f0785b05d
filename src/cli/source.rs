//! Reads what is to be formatted.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::config::FormatConfig;
use crate::syntax::MAX_FILE_SIZE;

/// Most files fit, so asking for the size first would only add a system call.
const FIRST_READ: usize = 64 << 10;

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    read(File::open(path)?)
}

pub fn read_stdin() -> io::Result<Vec<u8>> {
    read(io::stdin().lock())
}

/// Stops just past the limit, where the parser refuses.
fn read(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(FIRST_READ);
    reader.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The package that holds `file`. It is looked for only if `config` has a use for it.
pub fn package(file: &Path, config: &FormatConfig) -> Option<String> {
    if !config.relative_labels && !config.strip_leading_slashes {
        return None;
    }
    let file = std::path::absolute(file).ok()?;
    let nearest = |names: &[&str]| {
        file.ancestors().skip(1).find(|folder| names.iter().any(|name| folder.join(name).is_file()))
    };
    let root = nearest(&[
        "MODULE.bazel",
        "REPO.bazel",
        "WORKSPACE",
        "WORKSPACE.bazel",
        ".buckconfig",
        "pants",
    ])?;
    let package = nearest(&["BUILD", "BUILD.bazel"])?.strip_prefix(root).ok()?;
    (package != Path::new("")).then(|| super::paths::shown(package))
}
