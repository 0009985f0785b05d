//! Target patterns, as Bazel's command line takes them.

use std::sync::Arc;

use super::package_spec::without_ellipsis;
use super::{LabelError, PackagePath, Repository, Spelling, check_target_name};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// Written with a leading `-`.
    pub subtracts: bool,
    pub repository: Repository,
    pub package: PackagePath,
    /// Written with `...`.
    pub recursive: bool,
    pub targets: Targets,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Targets {
    /// `:all`
    Rules,
    /// `:*` or `:all-targets`
    RulesAndFiles,
    Named(Arc<str>),
}

impl Pattern {
    /// Reads a pattern typed in the folder `here`. `a/b` is taken for `a/b:b`.
    pub fn parse(text: &str, here: &PackagePath) -> Result<Pattern, LabelError> {
        let (subtracts, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        let spelling = Spelling::split(text);
        spelling.check_repository()?;
        let (base, path, name) = match spelling.is_relative() {
            true => text
                .split_once(':')
                .map_or((here, text, None), |(path, name)| (here, path, Some(name))),
            false => (&PackagePath::default(), spelling.package.unwrap_or_default(), spelling.name),
        };
        let tree = without_ellipsis(path);
        let package = base.join(tree.unwrap_or(path))?;
        let targets = match (name, tree) {
            (Some("all"), _) | (None, Some(_)) => Targets::Rules,
            (Some("*" | "all-targets"), _) => Targets::RulesAndFiles,
            (Some(_), Some(_)) => return Err(LabelError::UnexpectedName),
            (name, None) => {
                let name =
                    name.unwrap_or(if text.is_empty() { "" } else { package.last_segment() });
                check_target_name(name)?;
                Targets::Named(name.into())
            }
        };
        Ok(Pattern {
            subtracts,
            repository: spelling.to_repository(),
            package,
            recursive: tree.is_some(),
            targets,
        })
    }

    pub fn covers(&self, package: &PackagePath) -> bool {
        if self.recursive { self.package.contains(package) } else { self.package == *package }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<String, LabelError> {
        let pattern = Pattern::parse(text, &PackagePath::parse("my").unwrap())?;
        Ok(format!(
            "{} {} {} {:?}",
            pattern.subtracts, pattern.package, pattern.recursive, pattern.targets
        ))
    }

    #[test]
    fn relative_patterns_start_from_the_current_folder() {
        assert_eq!(parse("...").unwrap(), "false //my true Rules");
        assert_eq!(parse(":x").unwrap(), "false //my false Named(\"x\")");
        assert_eq!(parse("app").unwrap(), "false //my/app false Named(\"app\")");
        assert_eq!(parse("-//a/...:*").unwrap(), "true //a true RulesAndFiles");
        assert_eq!(parse("//...").unwrap(), "false // true Rules");
        assert_eq!(parse("//a/...:x"), Err(LabelError::UnexpectedName));
        assert_eq!(parse("//a/../b"), Err(LabelError::DotSegment));
    }
}
