//! `file:` URIs and the paths that they stand for.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// `None` for another scheme, and for a path that is not UTF-8, which no label can lead to.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let path = uri.path().as_estr().decode().into_string().ok()?;
    // On Windows, `/c:/a` stands for `c:/a`.
    let path = Path::new(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path));
    path.is_absolute().then(|| path.to_owned())
}

pub fn of_path(path: &Path) -> Option<Uri> {
    let mut uri = String::from(if cfg!(windows) { "file:///" } else { "file://" });
    for byte in path.to_str()?.bytes() {
        match byte {
            b'\\' if cfg!(windows) => uri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => uri.push(byte.into()),
            _ => write!(uri, "%{byte:02X}").ok()?,
        }
    }
    uri.parse().ok()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn any_name_survives_the_way_there_and_back() {
        let path = Path::new("/a b/ü#?%[c]/BUILD");
        let uri = of_path(path).unwrap();
        assert_eq!(uri.as_str(), "file:///a%20b/%C3%BC%23%3F%25%5Bc%5D/BUILD");
        assert_eq!(to_path(&uri).as_deref(), Some(path));
        assert_eq!(to_path(&"untitled:/a".parse().unwrap()), None);
    }
}
