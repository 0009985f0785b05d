//! What people say provides an import: `[[resolve]]` tables and `# gazelle:resolve` comments.

use std::sync::Arc;

use super::Origin;
use crate::config::deps::{ImportMatcher, ResolveRule};
use crate::deps::Spec;
use crate::deps::facts::{Form, Import};
use crate::deps::paths::prefixes;
use crate::label::PackagePath;
use crate::syntax::Tree;
use crate::workspace::{Cache, Directive, Package, Workspace, gazelle_directives};

/// The resolve comments of each BUILD file that has been asked about.
#[derive(Default)]
pub struct ResolveComments(Cache<PackagePath, Arc<[ResolveRule]>>);

/// The resolve rules that hold in one package, in the order in which they apply.
pub struct ResolveRules<'w> {
    workspace: &'w Workspace,
    configured: &'w [ResolveRule],
    /// Each with the package that its labels are relative to, the nearest first.
    comments: Vec<(PackagePath, Arc<[ResolveRule]>)>,
}

impl ResolveComments {
    pub fn rules_for<'w>(
        &self,
        workspace: &'w Workspace,
        package: &'w Package,
    ) -> ResolveRules<'w> {
        let comments_of = |path: PackagePath| {
            let rules = self.0.get(&path, || {
                let file = workspace.package(&path).and_then(|package| package.file.clone());
                file.map(|file| read_comments(&file.tree)).unwrap_or_default().into()
            });
            (!rules.is_empty()).then_some((path, rules))
        };
        let packages = std::iter::successors(Some(package.path.clone()), PackagePath::parent);
        let comments = packages.filter_map(comments_of).collect();
        ResolveRules { workspace, configured: &package.config.resolve, comments }
    }
}

impl ResolveRules<'_> {
    pub fn origin(&self, language: &Spec, import: &Import) -> Option<Origin> {
        // Without its package, a name could be anything.
        if import.form.lacks_package() || import.form == Form::Label {
            return None;
        }
        let (text, package) = match label_among(self.configured, language, &import.name) {
            Some(text) => (text, PackagePath::default()),
            None => self.comments.iter().find_map(|(package, rules)| {
                Some((label_among(rules, language, &import.name)?, package.clone()))
            })?,
        };
        if text.is_empty() {
            return Some(Origin::Standard);
        }
        self.workspace.label(&text, &package).ok().map(Origin::Named)
    }
}

/// A rule for a dotted name covers the names below it, unless one of those has its own.
fn label_among(rules: &[ResolveRule], language: &Spec, import: &str) -> Option<String> {
    if rules.is_empty() {
        return None;
    }
    let applies =
        |rule: &&ResolveRule| rule.language.as_ref().is_none_or(|name| language.is_called(name));
    let depth = if language.has_dotted_names { usize::MAX } else { 1 };
    let mut names = prefixes(import, '.').take(depth);
    names.find_map(|name| rules.iter().filter(applies).find_map(|rule| rule.label_for(name)))
}

/// In the order in which they apply: a later comment overrides an earlier one.
fn read_comments(tree: &Tree) -> Vec<ResolveRule> {
    let mut rules = Vec::from_iter(gazelle_directives(tree).iter().filter_map(read_comment));
    rules.reverse();
    rules
}

fn read_comment(directive: &Directive) -> Option<ResolveRule> {
    let is_regex = match directive.key.as_str() {
        "resolve" => false,
        "resolve_regexp" => true,
        _ => return None,
    };
    let (language, import, label) = match directive.words()[..] {
        [language, import, label] => (language, import, label),
        // With two languages, it is about the code that is generated from the first for the second.
        [source, language, import, label] if source == language => (language, import, label),
        _ => return None,
    };
    let imports = match is_regex {
        true => ImportMatcher::regex(import).ok()?,
        false => ImportMatcher::Exact(import.into()),
    };
    Some(ResolveRule { language: Some(language.into()), imports, label: label.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_are_read_last_first() {
        let text = "# gazelle:resolve x a //a\n# gazelle:resolve y x b //no\n\
                    # gazelle:resolve_regexp y b(.) //b:$1\n";
        let rules = read_comments(&crate::syntax::parse(text.as_bytes()).unwrap());
        assert_eq!(rules.len(), 2);
        assert_eq!(rules[0].label_for("bc").unwrap(), "//b:c");
        assert_eq!(rules[1].label_for("a").unwrap(), "//a");
    }
}
