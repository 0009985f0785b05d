//! Paths and dotted names.

/// `a.b.c`, `a.b` and `a`.
pub fn prefixes(name: &str, separator: char) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), move |name| Some(name.rsplit_once(separator)?.0))
}

/// The folder of a path, which is empty at the root.
pub fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The path without its extension, and the extension.
pub fn split_extension(path: &str) -> (&str, &str) {
    path.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')).unwrap_or((path, ""))
}

/// Joins two paths and resolves `.` and `..`. Nothing is above the root.
pub fn join(base: &str, relative: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in base.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// The part of `path` below `folder`.
pub fn below<'p>(path: &'p str, folder: &str) -> Option<&'p str> {
    if folder.is_empty() { Some(path) } else { path.strip_prefix(folder)?.strip_prefix('/') }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_cannot_climb_out_of_the_root() {
        assert_eq!(join("a/b", "./../c//d.h").as_deref(), Some("a/c/d.h"));
        assert_eq!(join("a", "../../d.h"), None);
    }
}
