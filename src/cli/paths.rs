//! Paths as they are shown.

use std::path::{Component, Path, PathBuf};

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

/// The path with these bytes, as another program printed it.
pub fn from_bytes(bytes: &[u8]) -> PathBuf {
    bstr::ByteSlice::to_path_lossy(bytes).into_owned()
}

/// Where `path` really is: relative to `folder` if it is inside it, and absolute otherwise.
pub fn real_path_from(folder: &Path, path: &Path) -> Option<PathBuf> {
    let (folder, path) = (folder.canonicalize().ok()?, path.canonicalize().ok()?);
    Some(path.strip_prefix(folder).unwrap_or(&path).to_owned())
}
