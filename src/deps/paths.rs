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
    let dot = path
        .bytes()
        .rposition(|byte| matches!(byte, b'.' | b'/'))
        .filter(|&at| path.as_bytes()[at] == b'.');
    dot.map_or((path, ""), |dot| (&path[..dot], &path[dot + 1..]))
}

/// `b` for `a/b.h`.
pub fn stem(path: &str) -> &str {
    file_name(split_extension(path).0)
}

/// Joins two paths and resolves `.` and `..`. Nothing is above the root.
pub fn join(base: &str, relative: &str) -> Option<String> {
    let mut path = String::with_capacity(base.len() + relative.len() + 1);
    let is_plain = |text: &str| {
        !text.starts_with(['.', '/'])
            && !text.ends_with('/')
            && !text.as_bytes().windows(2).any(|it| matches!(it, b"/." | b"//"))
    };
    for text in [base, relative] {
        for part in text.splitn(if is_plain(text) { 1 } else { usize::MAX }, '/') {
            match part {
                "" | "." => {}
                ".." if path.is_empty() => return None,
                ".." => path.truncate(folder(&path).len()),
                _ => path.extend([if path.is_empty() { "" } else { "/" }, part]),
            }
        }
    }
    Some(path)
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
