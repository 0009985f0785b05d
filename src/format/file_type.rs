//! The kinds of Starlark file, told apart by name.

use std::path::Path;

/// A kind of Starlark file. Each has its own style.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileType {
    Build,
    Workspace,
    Module,
    Bzl,
    /// Any other Starlark.
    Generic,
}

impl FileType {
    /// The type that a file's name implies. Letter case does not matter.
    pub fn of(path: &Path) -> FileType {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let name = name.strip_suffix(".oss").unwrap_or(&name);
        let (first, last) = (name.split('.').next(), name.rsplit('.').next());
        let is_named = |word| first == Some(word) || last == Some(word);
        if name == "module.bazel" || name.ends_with(".module.bazel") {
            FileType::Module
        } else if name.ends_with(".bzl") {
            FileType::Bzl
        } else if name.ends_with(".sky") {
            FileType::Generic
        } else if is_named("build") {
            FileType::Build
        } else if is_named("workspace") {
            FileType::Workspace
        } else {
            FileType::Generic
        }
    }

    /// Whether the file declares things, and so gets one fixed layout and sorted arguments and
    /// lists.
    pub(crate) fn is_declarative(self) -> bool {
        matches!(self, FileType::Build | FileType::Workspace | FileType::Module)
    }
}

/// Whether a walk takes a file of this name for Starlark. Letter case matters: `build` is usually a
/// script.
pub fn is_starlark_name(name: &[u8]) -> bool {
    is_buildifier_name(name)
        || matches!(name, b"WORKSPACE.bzlmod" | b"REPO.bazel" | b"VENDOR.bazel")
        || ends_with_any(name, &[".BUILD", ".BUILD.bazel", ".MODULE.bazel"])
}

/// Whether `buildifier -r` takes a file of this name.
pub fn is_buildifier_name(name: &[u8]) -> bool {
    matches!(name, b"BUILD" | b"WORKSPACE")
        || ends_with_any(name, &[".bzl", ".sky", ".star"])
        || ends_with_any(name, &[".bazel", ".oss"])
            && ["BUILD.", "WORKSPACE.", "MODULE."]
                .iter()
                .any(|prefix| name.starts_with(prefix.as_bytes()))
}

#[inline]
fn ends_with_any(name: &[u8], suffixes: &[&str]) -> bool {
    suffixes.iter().any(|suffix| name.ends_with(suffix.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_imply_types() {
        for (name, expected) in [
            ("a/BUILD.bazel", FileType::Build),
            ("zlib.BUILD", FileType::Build),
            ("WORKSPACE.bzlmod", FileType::Workspace),
            ("go.MODULE.bazel", FileType::Module),
            ("workspace.bzl", FileType::Bzl),
            ("REPO.bazel", FileType::Generic),
        ] {
            assert_eq!(FileType::of(Path::new(name)), expected, "{name}");
        }
        assert!(
            is_starlark_name(b"BUILD.oss")
                && !is_starlark_name(b"build")
                && !is_starlark_name(b"BUILD.tpl")
        );
    }
}
