//! A label as it is written, with the parts that it leaves out.

use super::names::{check_package_name, check_repository_name};
use super::{Label, LabelError, PackagePath, Repository, check_target_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spelling<'s> {
    /// With its `@` or `@@`. Empty if there is none.
    pub repository: &'s str,
    /// `None` in a relative label and in `@repo` alone.
    pub package: Option<&'s str>,
    /// `None` where it is implied.
    pub name: Option<&'s str>,
    pub has_colon: bool,
}

impl<'s> Spelling<'s> {
    /// Finds the parts, and checks none of them.
    pub(super) fn split(text: &'s str) -> Spelling<'s> {
        let repository_length =
            if text.starts_with('@') { text.find("//").unwrap_or(text.len()) } else { 0 };
        let (repository, rest) = text.split_at(repository_length);
        let has_colon = rest.contains(':');
        let (package, name) = match rest.strip_prefix("//") {
            Some(path) => path
                .split_once(':')
                .map_or((Some(path), None), |(package, name)| (Some(package), Some(name))),
            None if repository.is_empty() => (None, Some(rest.strip_prefix(':').unwrap_or(rest))),
            None => (None, None),
        };
        Spelling { repository, package, name, has_colon }
    }

    pub fn parse(text: &'s str) -> Result<Spelling<'s>, LabelError> {
        let spelling = Spelling::split(text);
        if spelling.package.is_none() && spelling.has_colon && !text.starts_with([':', '/']) {
            return Err(LabelError::PackageWithoutSlashes);
        }
        spelling.check_repository()?;
        check_package_name(spelling.package.unwrap_or_default())?;
        check_target_name(spelling.target_name())?;
        Ok(spelling)
    }

    pub(super) fn check_repository(self) -> Result<(), LabelError> {
        check_repository_name(self.repository_name())
    }

    pub fn is_relative(self) -> bool {
        self.repository.is_empty() && self.package.is_none()
    }

    fn repository_name(self) -> &'s str {
        self.repository.strip_prefix("@@").or(self.repository.strip_prefix('@')).unwrap_or_default()
    }

    fn target_name(self) -> &'s str {
        let implied = || {
            self.package.map_or(self.repository_name(), |package| {
                package.rsplit('/').next().unwrap_or_default()
            })
        };
        self.name.unwrap_or_else(implied)
    }

    pub(super) fn to_repository(self) -> Repository {
        match self.repository_name() {
            "" => Repository::Main,
            name if self.repository.starts_with("@@") => Repository::Canonical(name.into()),
            name => Repository::Apparent(name.into()),
        }
    }

    /// Writes `label` in absolute form. If it is in the main repository, so must this spelling be,
    /// and the way that it names the repository stays: `@//`, `@@//` and `@own_name//` each mean
    /// something to other workspaces.
    pub fn absolute(self, label: &Label, is_short: bool) -> String {
        let repository = if label.is_local() { self.repository } else { "" };
        format!("{repository}{}", if is_short { label.short() } else { label.to_string() })
    }

    pub fn resolve(self, context: &PackagePath) -> Label {
        let package = match self.package.unwrap_or_default() {
            path if self.is_relative() || path == context.as_str() => context.clone(),
            path => PackagePath::checked(path),
        };
        Label::of(self.to_repository(), package, self.target_name())
    }
}
