//! Reads the cases of a suite, and runs one.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use serde::Deserialize;

use crate::common::{Files, Run, Sandbox};

/// Text by path.
pub type Texts = BTreeMap<String, String>;

/// The key of `replace` that stands for standard input.
pub const STDIN: &str = "-";

#[derive(Deserialize)]
pub struct Suite {
    run: Option<String>,
    #[serde(default)]
    files: Texts,
    #[serde(default)]
    needs_twins: bool,
    #[serde(flatten)]
    cases: BTreeMap<String, Table>,
}

/// A case or a twin, as it is written.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Table {
    why: String,
    files: Texts,
    no_workspace: bool,
    setup: Option<String>,
    edits: Texts,
    run: Option<String>,
    cwd: Option<String>,
    stdin: Option<String>,
    replace: BTreeMap<String, Replacement>,
    twin: BTreeMap<String, Table>,

    exit: i32,
    stdout: String,
    stderr: String,
    after: Texts,
    deleted: BTreeSet<String>,

    says: Vec<String>,
    silent_about: Vec<String>,
    want: BTreeMap<String, Vec<String>>,
    not: BTreeMap<String, Vec<String>>,

    drops_comments: bool,
    repeats: bool,
    foreign_output: bool,
    differs_alone: Option<String>,
}

/// Written as `["old", "new"]`.
#[derive(Clone, Deserialize)]
pub struct Replacement {
    pub old: String,
    pub new: String,
}

pub struct Case {
    pub name: Name,
    pub why: String,
    pub input: Input,
    pub pinned: Outcome,
    pub claims: Claims,
    pub drops_comments: bool,
    pub repeats: bool,
    /// Why a target may get another answer alone than among all.
    pub differs_alone: Option<String>,
    /// Its suite wants a twin for each case that changes no file, and it has none.
    pub lacks_twin: bool,
    pub twin_of: Option<Original>,
}

#[derive(Clone)]
pub struct Name {
    pub suite: String,
    pub case: String,
    pub twin: Option<String>,
}

/// The case that a twin differs from, and how.
pub struct Original {
    pub input: Input,
    pub replace: BTreeMap<String, Replacement>,
}

#[derive(Clone, Default)]
pub struct Input {
    pub files: Texts,
    setup: Option<String>,
    edits: Texts,
    pub command: String,
    cwd: String,
    stdin: String,
    foreign_output: bool,
}

/// All that a run does.
#[derive(Clone, PartialEq, Eq)]
pub struct Outcome {
    pub exit: i32,
    pub stdout: String,
    pub stderr: String,
    /// The files that are new or changed.
    pub after: Texts,
    pub deleted: BTreeSet<String>,
}

/// What the author says of the outcome. No update rewrites it.
pub struct Claims {
    pub says: Vec<String>,
    pub silent_about: Vec<String>,
    pub want: BTreeMap<String, Vec<String>>,
    pub not: BTreeMap<String, Vec<String>>,
}

impl Suite {
    /// Its cases, each followed by its twins.
    pub fn read(name: &str, text: &[u8]) -> Result<Vec<Arc<Case>>, String> {
        let suite: Suite = toml::from_slice(text).map_err(|error| error.to_string())?;
        let shared = Input {
            files: suite.files,
            command: suite.run.unwrap_or_default(),
            ..Input::default()
        };
        let mut cases = Vec::new();
        for (case, mut table) in suite.cases {
            let name = Name { suite: name.to_owned(), case, twin: None };
            let twins = std::mem::take(&mut table.twin);
            let mut base = shared.clone();
            if !table.no_workspace {
                base.files.entry("MODULE.bazel".into()).or_default();
            }
            let mut case = table.into_case(name, base)?;
            case.lacks_twin = suite.needs_twins && twins.is_empty();
            let case = Arc::new(case);
            cases.push(case.clone());
            for (twin, table) in twins {
                cases.push(Arc::new(table.into_twin(twin, &case)?));
            }
        }
        Ok(cases)
    }
}

impl Table {
    fn into_twin(mut self, name: String, case: &Case) -> Result<Case, String> {
        let name = Name { twin: Some(name), ..case.name.clone() };
        self.why = format!("{} Its twin takes the reason away. {}", case.why, self.why);
        self.drops_comments |= case.drops_comments;
        self.repeats |= case.repeats;
        self.differs_alone = self.differs_alone.or(case.differs_alone.clone());
        let original = Original { input: case.input.clone(), replace: self.replace.clone() };
        Ok(Case { twin_of: Some(original), ..self.into_case(name, case.input.clone())? })
    }

    /// What the table leaves out comes from `base`.
    fn into_case(self, name: Name, base: Input) -> Result<Case, String> {
        let mut input = Input {
            files: base.files.into_iter().chain(self.files).collect(),
            setup: self.setup.or(base.setup),
            edits: base.edits.into_iter().chain(self.edits).collect(),
            command: self.run.unwrap_or(base.command),
            cwd: self.cwd.unwrap_or(base.cwd),
            stdin: self.stdin.unwrap_or(base.stdin),
            foreign_output: self.foreign_output || base.foreign_output,
        };
        if self.why.is_empty() || input.command.is_empty() || !self.twin.is_empty() {
            return Err(format!("{name}: a case needs `why` and `run`, and a twin has no twin"));
        }
        for (path, Replacement { old, new }) in &self.replace {
            let text =
                if path == STDIN { Some(&mut input.stdin) } else { input.files.get_mut(path) };
            let Some(text) = text.filter(|text| text.contains(old)) else {
                return Err(format!("{name}: {path} has no {old:?} to replace"));
            };
            *text = text.replace(old, new);
        }
        let Table { exit, stdout, stderr, after, deleted, says, silent_about, want, not, .. } =
            self;
        Ok(Case {
            name,
            why: self.why,
            input,
            pinned: Outcome { exit, stdout, stderr, after, deleted },
            claims: Claims { says, silent_about, want, not },
            drops_comments: self.drops_comments,
            repeats: self.repeats,
            differs_alone: self.differs_alone,
            lacks_twin: false,
            twin_of: None,
        })
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.suite, self.case)?;
        self.twin.iter().try_for_each(|twin| write!(f, "/twin/{twin}"))
    }
}

/// A case whose command has run once.
pub struct Attempt<'i> {
    input: &'i Input,
    sandbox: Sandbox,
    pub run: Run,
    pub before: Files,
    pub after: Files,
}

impl Input {
    /// The workspace, before the command.
    pub fn sandbox(&self) -> Result<Sandbox, String> {
        let sandbox = Sandbox::with(&self.files);
        let setup = self.setup.as_ref().map(|setup| sandbox.run(setup));
        if let Some(failed) = setup.filter(|run| run.exit != 0) {
            return Err(format!("the setup failed: {}", failed.stderr));
        }
        self.edits.iter().for_each(|(name, text)| sandbox.write(name, text));
        Ok(sandbox)
    }

    pub fn run(&self) -> Result<Attempt<'_>, String> {
        let sandbox = self.sandbox()?;
        let (before, run, after) = (sandbox.files(), self.run_in(&sandbox), sandbox.files());
        Ok(Attempt { input: self, sandbox, run, before, after })
    }

    fn run_in(&self, sandbox: &Sandbox) -> Run {
        sandbox.run_in(&self.cwd, &self.command, self.stdin.as_bytes())
    }
}

impl Attempt<'_> {
    pub fn outcome(&self) -> Outcome {
        let root = self.sandbox.path("").canonicalize().unwrap();
        let portable = |text: &str| {
            if self.input.foreign_output {
                return String::new();
            }
            let version = env!("CARGO_PKG_VERSION");
            text.replace(root.to_str().unwrap(), "$ROOT")
                .replace(&format!("\"{version}\""), "\"$VERSION\"")
                .replace(&format!("buildfmt-{version}"), "buildfmt-$VERSION")
        };
        let changed = self.after.iter().filter(|&(name, text)| self.before.get(name) != Some(text));
        let deleted = self.before.keys().filter(|name| !self.after.contains_key(*name));
        Outcome {
            exit: self.run.exit,
            stdout: portable(&self.run.stdout),
            stderr: portable(&self.run.stderr),
            after: changed
                .map(|(name, text)| (name.clone(), String::from_utf8_lossy(text).into_owned()))
                .collect(),
            deleted: deleted.cloned().collect(),
        }
    }

    pub fn files_after_second_run(&self) -> Files {
        self.input.run_in(&self.sandbox);
        self.sandbox.files()
    }
}
