//! The lexical rules for the names of repositories, packages and targets.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LabelError {
    EmptyName,
    ForbiddenCharacter(char),
    LeadingSlash,
    TrailingSlash,
    DoubleSlash,
    DotSegment,
    /// `a/b:c`
    PackageWithoutSlashes,
    /// A package specification that names a target.
    UnexpectedName,
}

impl LabelError {
    /// What to write instead.
    pub fn advice(&self) -> &'static str {
        match self {
            LabelError::EmptyName => "name a target, as in `//package:name`",
            LabelError::ForbiddenCharacter(_) => {
                "remove the character, or rename what it refers to"
            }
            LabelError::LeadingSlash | LabelError::PackageWithoutSlashes => {
                "an absolute label starts with `//`"
            }
            LabelError::TrailingSlash => {
                "remove the slash; for the files of a directory, use glob([\"directory/**\"])"
            }
            LabelError::DoubleSlash => "use single slashes after the leading `//`",
            LabelError::DotSegment => {
                "write the path from its own package, as in `//package:path/to/file`"
            }
            LabelError::UnexpectedName => "write `//package` or `//package/...`",
        }
    }
}

impl fmt::Display for LabelError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            LabelError::EmptyName => f.write_str("the target's name is empty"),
            LabelError::ForbiddenCharacter(character) => {
                write!(f, "it may not contain {character:?}")
            }
            LabelError::LeadingSlash => f.write_str("a name may not start with `/`"),
            LabelError::TrailingSlash => f.write_str("a name may not end with `/`"),
            LabelError::DoubleSlash => f.write_str("a name may not contain `//`"),
            LabelError::DotSegment => {
                f.write_str("a name may not have `.` or `..` as a path segment")
            }
            LabelError::PackageWithoutSlashes => {
                f.write_str("it names a package but does not start with `//` or `@`")
            }
            LabelError::UnexpectedName => {
                f.write_str("it names a target where only packages are allowed")
            }
        }
    }
}

fn check_path(path: &str, is_dots: impl Fn(&[u8]) -> bool) -> Result<(), LabelError> {
    if let Some(byte) =
        path.bytes().find(|&byte| byte.is_ascii_control() || byte == b':' || byte == b'\\')
    {
        return Err(LabelError::ForbiddenCharacter(byte.into()));
    }
    match path
        .as_bytes()
        .split(|&byte| byte == b'/')
        .find(|segment| segment.is_empty() || is_dots(segment))
    {
        None => Ok(()),
        Some([]) if path.starts_with('/') => Err(LabelError::LeadingSlash),
        Some([]) if path.contains("//") => Err(LabelError::DoubleSlash),
        Some([]) => Err(LabelError::TrailingSlash),
        Some(_) => Err(LabelError::DotSegment),
    }
}

pub fn check_target_name(name: &str) -> Result<(), LabelError> {
    match name {
        "" => Err(LabelError::EmptyName),
        // Bazel still lets these two ways to name a directory through.
        "." => Ok(()),
        _ => check_path(name.strip_suffix("/.").unwrap_or(name), |segment| {
            matches!(segment, b"." | b"..")
        }),
    }
}

pub(super) fn check_package_name(name: &str) -> Result<(), LabelError> {
    if name.is_empty() {
        Ok(())
    } else {
        check_path(name, |segment| segment.iter().all(|&byte| byte == b'.'))
    }
}

pub(super) fn check_repository_name(name: &str) -> Result<(), LabelError> {
    match name.chars().find(|&c| !c.is_ascii_alphanumeric() && !"_-.+~".contains(c)) {
        Some(character) => Err(LabelError::ForbiddenCharacter(character)),
        None if matches!(name, "." | "..") => Err(LabelError::DotSegment),
        None => Ok(()),
    }
}

/// A package's name: its folder from the repository's root, empty for the root. It displays as
/// `//a/b`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PackagePath(Arc<str>);

impl PackagePath {
    pub fn parse(path: &str) -> Result<PackagePath, LabelError> {
        check_package_name(path).map(|()| PackagePath(path.into()))
    }

    pub(super) fn checked(path: &str) -> PackagePath {
        PackagePath(path.into())
    }

    /// The package that a relative folder would be.
    pub fn of_folder(folder: &Path) -> Option<PackagePath> {
        let segments: Option<Vec<_>> = folder.iter().map(|segment| segment.to_str()).collect();
        PackagePath::parse(&segments?.join("/")).ok()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn last_segment(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub fn parent(&self) -> Option<PackagePath> {
        (!self.is_root())
            .then(|| PackagePath::checked(self.0.rsplit_once('/').map_or("", |(parent, _)| parent)))
    }

    pub fn join(&self, relative: &str) -> Result<PackagePath, LabelError> {
        PackagePath::parse(&self.file(relative))
    }

    /// The path from the root of what is at `relative` in this package.
    pub fn file(&self, relative: &str) -> String {
        if self.is_root() || relative.is_empty() {
            [&self.0, relative].concat()
        } else {
            [&self.0, "/", relative].concat()
        }
    }

    /// The rest of `path`, if it is this folder or lies beneath it.
    pub fn relative<'p>(&self, path: &'p str) -> Option<&'p str> {
        let rest = path.strip_prefix(&*self.0)?;
        if self.is_root() || rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
    }

    /// Whether `other` is this package or lies beneath it.
    pub fn contains(&self, other: &PackagePath) -> bool {
        self.relative(&other.0).is_some()
    }
}

impl fmt::Display for PackagePath {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "//{}", self.0)
    }
}
