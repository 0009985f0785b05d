//! Runs one rule on an example.
//!
//! With `BUILDIFIER=PATH` in the environment, that buildifier must warn on the same lines, whatever
//! type of file the example is taken for.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use super::{Caution, Project, RuleSet, Subject, check, fix};
use crate::config::LoadLocations;
use crate::files::RealFiles;
use crate::format::FileType;
use crate::syntax::{LineIndex, parse};

const ONE_OF_EACH_TYPE: [&str; 5] = ["BUILD", "a.bzl", "a.WORKSPACE", "a.MODULE.bazel", "a.star"];

#[derive(Clone)]
pub struct Tester {
    rule: String,
    path: String,
    others: Vec<(String, String)>,
    load_locations: LoadLocations,
    agrees_with_buildifier: bool,
}

/// The examples are taken for `pkg/a.bzl`.
pub fn rule(name: &str) -> Tester {
    Tester {
        rule: name.into(),
        path: "pkg/a.bzl".into(),
        others: vec![("MODULE.bazel".into(), String::new()), ("pkg/BUILD".into(), String::new())],
        load_locations: LoadLocations::new(),
        agrees_with_buildifier: true,
    }
}

/// What the rule makes of an example.
struct Seen {
    lines: BTreeSet<u64>,
    suggests: bool,
    fixed: String,
}

impl Tester {
    pub fn at(&self, path: &str) -> Tester {
        Tester { path: path.into(), ..self.clone() }
    }

    pub fn in_build_file(&self) -> Tester {
        self.at("pkg/BUILD")
    }

    pub fn with(&self, path: &str, text: &str) -> Tester {
        let others = [self.others.clone(), vec![(path.into(), text.into())]].concat();
        Tester { others, ..self.clone() }
    }

    pub fn with_location(&self, symbol: &str, label: &str) -> Tester {
        Tester { load_locations: [(symbol.into(), vec![label.into()])].into(), ..self.clone() }
    }

    pub fn unlike_buildifier(&self) -> Tester {
        Tester { agrees_with_buildifier: false, ..self.clone() }
    }

    #[track_caller]
    pub fn accepts(&self, code: &str) {
        assert_eq!(self.run(code).lines, BTreeSet::new(), "warns of\n{code}");
    }

    /// It has no fix to make or to suggest.
    #[track_caller]
    pub fn warns(&self, code: &str) {
        assert!(!self.left_alone(code).suggests, "suggests a fix for\n{code}");
    }

    #[track_caller]
    pub fn suggests(&self, code: &str) {
        assert!(self.left_alone(code).suggests, "suggests nothing for\n{code}");
    }

    #[track_caller]
    pub fn fixes(&self, code: &str, fixed: &str) {
        assert_eq!(self.run(code).fixed.trim_end(), fixed);
    }

    #[track_caller]
    fn left_alone(&self, code: &str) -> Seen {
        let seen = self.run(code);
        assert!(!seen.lines.is_empty(), "accepts\n{code}");
        assert_eq!(seen.fixed.trim_end(), code);
        seen
    }

    #[track_caller]
    fn run(&self, code: &str) -> Seen {
        let (root, code) = (tempfile::tempdir().unwrap(), format!("{code}\n"));
        let write = |path: &Path, text: &str| {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        self.others.iter().for_each(|(path, text)| write(&root.path().join(path), text));
        let path = root.path().join(&self.path);
        write(&path, &code);
        let buildifier = std::env::var_os("BUILDIFIER").filter(|_| self.agrees_with_buildifier);
        for name in buildifier.iter().flat_map(|_| ONE_OF_EACH_TYPE) {
            let path = path.with_file_name(name);
            write(&path, &code);
            let theirs = self.lines_of_buildifier(buildifier.as_ref().unwrap().as_ref(), &path);
            assert_eq!(self.see(&path, &code).lines, theirs, "buildifier, as {name}, on\n{code}");
        }
        self.see(&path, &code)
    }

    fn see(&self, path: &Path, code: &str) -> Seen {
        let project = Project::new(&RealFiles);
        let subject = Subject {
            name: path.file_name().unwrap(),
            file_type: FileType::of(path),
            place: &project.place(path.parent().unwrap()),
            project: &project,
            rules: &RuleSet::of_buildifier(std::slice::from_ref(&self.rule)).unwrap(),
            load_locations: &self.load_locations,
            caution: Caution::Full,
        };
        let (tree, lines) = (parse(code.as_bytes()).unwrap(), LineIndex::new(code.as_bytes()));
        let warnings = check(&tree, subject);
        Seen {
            lines: warnings.iter().map(|warning| lines.line(warning.span.start).into()).collect(),
            suggests: warnings.iter().any(|warning| warning.suggestion(Caution::Full).is_some()),
            fixed: String::from_utf8(fix(code.as_bytes(), subject, |_| None).unwrap().text)
                .unwrap(),
        }
    }

    fn lines_of_buildifier(&self, buildifier: &Path, file: &Path) -> BTreeSet<u64> {
        let flags = ["-mode=check", "-lint=warn", "-format=json", "-warnings", &self.rule];
        let output = Command::new(buildifier).args(flags).arg(file).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            report["files"][0]["valid"],
            true,
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let warnings = report["files"][0]["warnings"].as_array().unwrap();
        warnings.iter().map(|warning| warning["start"]["line"].as_u64().unwrap()).collect()
    }
}
