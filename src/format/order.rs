//! The orders in which list items and loads are written.

use std::cmp::Ordering;

use bstr::ByteSlice;

/// The order of strings in a sorted list: files, `:local`, `//absolute`, then `@external` labels.
/// Within a group, `.` and `:` come before every other character.
pub fn compare_list_items(a: &[u8], b: &[u8]) -> Ordering {
    list_group(a).cmp(&list_group(b)).then_with(|| compare_in_group(a, b))
}

/// Equal for two files, two `:local` labels, and so on.
pub fn list_group(item: &[u8]) -> u8 {
    match item {
        [b':', ..] => 1,
        [b'/', b'/', ..] => 2,
        [b'@', ..] => 3,
        _ => 0,
    }
}

/// The order for labels written without their leading slashes, which cannot be told from files.
pub fn compare_stripped_labels(a: &[u8], b: &[u8]) -> Ordering {
    let group = |item: &[u8]| (item.starts_with(b"@"), !item.starts_with(b":"));
    group(a).cmp(&group(b)).then_with(|| compare_in_group(a, b))
}

fn compare_in_group(a: &[u8], b: &[u8]) -> Ordering {
    let shared = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let (a, b) = (&a[shared..], &b[shared..]);
    let weight = |&byte: &u8| if matches!(byte, b'.' | b':') { 0 } else { u16::from(byte) + 1 };
    a.iter().map(weight).cmp(b.iter().map(weight)).then_with(|| a.cmp(b))
}

/// The order of loads: other repositories, this repository's packages, then the file's own package.
pub fn compare_loaded_files(a: &[u8], b: &[u8]) -> Ordering {
    let (a, b) = (LoadedFile::new(a), LoadedFile::new(b));
    (a.group, a.repository)
        .cmp(&(b.group, b.repository))
        .then_with(|| compare_paths(a.package, b.package))
        .then_with(|| compare_paths(a.name, b.name))
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LoadGroup {
    NamedRepository,
    ThisRepository,
    ThisPackage,
}

/// A load's label, split leniently: the formatter also meets labels that Bazel would reject.
struct LoadedFile<'a> {
    group: LoadGroup,
    repository: &'a [u8],
    package: &'a [u8],
    name: &'a [u8],
}

impl<'a> LoadedFile<'a> {
    fn new(label: &'a [u8]) -> LoadedFile<'a> {
        let without_leading =
            |mark| &label[label.iter().take_while(|&&byte| byte == mark).count()..];
        let (group, absolute) = match label {
            [b'@', ..] => (LoadGroup::NamedRepository, without_leading(b'@')),
            [b'/', b'/', ..] => (LoadGroup::ThisRepository, label),
            _ => {
                return LoadedFile {
                    group: LoadGroup::ThisPackage,
                    repository: b"",
                    package: b"",
                    name: without_leading(b':'),
                };
            }
        };
        let Some((repository, path)) = absolute.split_once_str("//") else {
            return LoadedFile { group, repository: absolute, package: b"", name: absolute };
        };
        let implied_name = path.rsplit_str("/").next().unwrap_or(path);
        let (package, name) = path.split_once_str(":").unwrap_or((path, implied_name));
        LoadedFile { group, repository, package, name }
    }
}

/// Folder by folder, and by letter case only if nothing else differs.
fn compare_paths(a: &[u8], b: &[u8]) -> Ordering {
    let weight =
        |&byte: &u8| if byte == b'/' { 0 } else { u16::from(byte.to_ascii_lowercase()) + 1 };
    a.iter().map(weight).cmp(b.iter().map(weight)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_ascending(items: &[&str], compare: fn(&[u8], &[u8]) -> Ordering) {
        for pair in items.windows(2) {
            assert_eq!(compare(pair[0].as_bytes(), pair[1].as_bytes()), Ordering::Less, "{pair:?}");
        }
    }

    #[test]
    fn list_order() {
        assert_ascending(
            &["a.cc", "a-b.cc", "z", ":a", "//a", "//a:z", "//a/b", "@a"],
            compare_list_items,
        );
    }

    #[test]
    fn load_order() {
        let labels = [
            "@a//z:z.bzl",
            "@b//:a.bzl",
            "//:z.bzl",
            "//a/b:a.bzl",
            "//a-b:a.bzl",
            "//B:a.bzl",
            ":a.bzl",
        ];
        assert_ascending(&labels, compare_loaded_files);
    }
}
