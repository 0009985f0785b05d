//! The arguments and the result of `glob()` and `subpackages()`.

use std::collections::BTreeSet;

use super::Evaluator;
use super::call::Arguments;
use super::value::{Content, Str, Value};
use crate::diagnostic::Code;
use crate::files::{GlobError, GlobPattern};
use crate::workspace::glob::{Exclusion, Wanted};

/// The valid entries of `include` or `exclude`, each with its string.
struct Patterns<P> {
    known: Vec<(P, Str)>,
    is_complete: bool,
}

/// Bazel forbids `?` in `include` only. The files that it excludes are left unknown.
fn parse_exclusion(text: &str) -> Result<Option<Exclusion>, GlobError> {
    match Exclusion::parse(text) {
        Err(GlobError::QuestionMark) => Ok(None),
        parsed => parsed.map(Some),
    }
}

impl Evaluator<'_> {
    fn patterns<P>(
        &mut self,
        value: Option<&Value>,
        parse: fn(&str) -> Result<Option<P>, GlobError>,
    ) -> Patterns<P> {
        let items = value.map(|value| self.items(value)).unwrap_or_default();
        let mut known = Vec::new();
        for item in items.known.iter() {
            self.read_text(item);
            let Value::Str(string) = item else { continue };
            match parse(&string.text) {
                Ok(Some(pattern)) if self.allows_bytes(string.text.len() * 16) => {
                    known.push((pattern, string.clone()));
                }
                Ok(_) => {}
                Err(error) => {
                    let message = format!("the glob pattern {:?} is invalid: {error}", string.text);
                    let help = "write a path within the package, with `*` inside a name and `**` \
                                for any folders";
                    self.reject(&string.site, Code::InvalidGlob, message, help);
                }
            }
        }
        Patterns { is_complete: !items.is_open && known.len() == items.known.len(), known }
    }

    pub(super) fn glob(&mut self, wants_subpackages: bool, arguments: &Arguments) -> Option<Value> {
        let (package, workspace) = (self.package_path()?, self.workspace);
        let include =
            self.patterns(arguments.get(0, "include"), |it| GlobPattern::parse(it).map(Some));
        let exclude = self.patterns(arguments.get(1, "exclude"), parse_exclusion);
        let (wanted, allow_empty) = match wants_subpackages {
            true => (
                Wanted::Subpackages,
                arguments.get(2, "allow_empty").map_or(Some(false), Value::truth),
            ),
            false => (
                if arguments.get(2, "exclude_directories").map_or(Some(true), Value::truth)? {
                    Wanted::Files
                } else {
                    Wanted::FilesAndFolders
                },
                arguments
                    .get(3, "allow_empty")
                    .map_or(Some(!workspace.flags().empty_globs_fail), Value::truth),
            ),
        };
        let (mut paths, help) =
            (BTreeSet::new(), "remove or correct the pattern, or pass `allow_empty = True`");
        for (pattern, string) in &include.known {
            let found = workspace.glob(&package, pattern, wanted, |steps| self.spend(steps));
            if found.is_empty() && allow_empty == Some(false) {
                self.reject(
                    &string.site,
                    Code::EmptyGlob,
                    format!("the glob pattern {:?} matches nothing", string.text),
                    help,
                );
            }
            paths.extend(found);
        }
        let had_matches = self.spend(paths.len() * exclude.known.len()) && !paths.is_empty();
        paths.retain(|path| {
            had_matches && !exclude.known.iter().any(|(pattern, _)| pattern.matches(path))
        });
        if had_matches && paths.is_empty() && include.is_complete && allow_empty == Some(false) {
            self.reject(
                &arguments.site,
                Code::EmptyGlob,
                "the glob excludes all that it matches".into(),
                help,
            );
        }
        // A name that starts with `@` would be read as a repository.
        let as_label = |path: String| {
            Value::string(
                if path.starts_with('@') { format!(":{path}") } else { path },
                &arguments.site,
            )
        };
        let known = paths.into_iter().filter(|_| exclude.is_complete).map(as_label).collect();
        Some(self.list(Content::new(known, !include.is_complete || !exclude.is_complete)))
    }
}
