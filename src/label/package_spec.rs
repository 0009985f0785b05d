//! The entries of a `package_group`, and their equivalents in a `visibility` list.

use super::{Label, LabelError, PackagePath, Repository, Spelling};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PackageSpec {
    Public,
    Private,
    Packages { repository: Repository, package: PackagePath, recursive: bool },
}

impl PackageSpec {
    /// Reads `//a`, `//a/...`, `public` or `private`. The caller takes off the `-` of a negation.
    pub fn parse(text: &str) -> Result<PackageSpec, LabelError> {
        let spelling = Spelling::split(text);
        spelling.check_repository()?;
        let (path, recursive) = match (text, spelling.package, spelling.name) {
            ("public", ..) => return Ok(PackageSpec::Public),
            ("private", ..) => return Ok(PackageSpec::Private),
            (_, None, _) => return Err(LabelError::PackageWithoutSlashes),
            (_, Some(path), None) => {
                without_ellipsis(path).map_or((path, false), |path| (path, true))
            }
            _ => return Err(LabelError::UnexpectedName),
        };
        Ok(PackageSpec::Packages {
            repository: spelling.to_repository(),
            package: PackagePath::parse(path)?,
            recursive,
        })
    }

    /// What an entry of a `visibility` list grants, unless it names a package group.
    pub fn of_visibility(label: &Label) -> Option<PackageSpec> {
        let packages = |recursive| PackageSpec::Packages {
            repository: label.repository.clone(),
            package: label.package.clone(),
            recursive,
        };
        match (label.package.as_str(), &*label.name) {
            ("visibility", "public") => Some(PackageSpec::Public),
            ("visibility", "private") => Some(PackageSpec::Private),
            (_, "__pkg__") => Some(packages(false)),
            (_, "__subpackages__") => Some(packages(true)),
            _ => None,
        }
    }

    /// Whether it covers a package of the main repository.
    pub fn covers(&self, other: &PackagePath) -> bool {
        match self {
            PackageSpec::Public => true,
            PackageSpec::Packages { repository: Repository::Main, package, recursive } => {
                package == other || *recursive && package.contains(other)
            }
            _ => false,
        }
    }
}

/// The `a` of `a/...`, and the empty path for `...` alone.
pub(super) fn without_ellipsis(path: &str) -> Option<&str> {
    if path == "..." { Some("") } else { path.strip_suffix("/...") }
}
