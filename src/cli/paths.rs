//! Paths as they are shown.

use std::path::{Component, Path, PathBuf};

use super::terminal::printable;

/// The bytes of `path`, with `/` between its parts and no `./`.
pub fn with_slashes(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    for component in path.components().filter(|component| *component != Component::CurDir) {
        if component == Component::RootDir || bytes.last().is_some_and(|&last| last != b'/') {
            bytes.push(b'/');
        }
        if component != Component::RootDir {
            bytes.extend(component.as_os_str().as_encoded_bytes());
        }
    }
    if bytes.is_empty() { b".".to_vec() } else { bytes }
}

pub fn shown(path: &Path) -> String {
    String::from_utf8_lossy(&with_slashes(path)).into_owned()
}

/// For the start of a line in a log, which GitHub Actions would obey if it began with `::`.
pub fn in_log(path: &Path) -> String {
    let shown = printable(&shown(path));
    if shown.trim_start().starts_with("::") { format!("./{shown}") } else { shown }
}

/// The top of the git repository around the absolute `folder`.
pub fn git_top(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|above| above.join(".git").exists())
}

/// `path`, which starts at `folder`, as a path from `top`, if it is below that.
pub fn rebased(path: &Path, folder: &Path, top: &Path) -> Option<PathBuf> {
    let mut absolute = folder.join(path);
    if path.components().any(|part| part == Component::ParentDir) {
        absolute = absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?);
    }
    Some(absolute.strip_prefix(top).ok()?.to_owned())
}

/// The path with these bytes, as another program printed it.
pub fn from_bytes(bytes: &[u8]) -> PathBuf {
    bstr::ByteSlice::to_path_lossy(bytes).into_owned()
}

/// Where `path` really is: relative to `folder` if it is inside it, and absolute otherwise.
pub fn real_path_from(folder: &Path, path: &Path) -> Option<PathBuf> {
    let (folder, path) = (folder.canonicalize().ok()?, path.canonicalize().ok()?);
    Some(path.strip_prefix(folder).unwrap_or(&path).to_owned())
}
