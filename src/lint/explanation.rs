//! The text that `buildfix explain` prints for a rule. The manual's page of rules is made from it.

use std::sync::LazyLock;

use super::rule::{BAZEL_FILES, EVERY_FILE, Rule, Standing};
use super::rules;
use crate::diagnostic::{Code, RuleCode};
use crate::format::FileType;

/// That of the other explanations.
const WIDTH: usize = 88;

#[derive(Clone, Copy)]
pub struct Explanation {
    /// One line.
    pub summary: &'static str,
    pub reason: &'static str,
    /// Files that draw the warning. Each starts with a line `# PATH`.
    pub example: &'static str,
    pub advice: &'static str,
}

/// A code for each rule, in the order of their names.
pub fn codes() -> impl Iterator<Item = Code> {
    rule_codes().iter().map(Code::Rule)
}

fn rule_codes() -> &'static [RuleCode] {
    static CODES: LazyLock<Vec<RuleCode>> = LazyLock::new(|| {
        let code = |rule: &Rule| RuleCode { name: rule.name, explanation: rule.explain() };
        rules::ids().map(|id| code(id.rule())).collect()
    });
    &CODES
}

impl Rule {
    pub fn code(&self) -> Code {
        let codes = rule_codes();
        Code::Rule(&codes[codes.partition_point(|code| code.name < self.name)])
    }

    fn explain(&self) -> String {
        let Explanation { summary, reason, example, advice } = self.explanation;
        let settings = match self.standing {
            Standing::OptIn => format!("# buildfmt.toml\nlint.enable = [\"{}\"]\n\n", self.name),
            _ => String::new(),
        };
        let example = format!("{settings}{example}\n\n$ buildfix lint --check");
        let indented = |line: &str| format!("    {line}").trim_end().to_owned() + "\n";
        let example: String = example.lines().map(indented).collect();
        let (reason, advice) = (wrapped(&format!("{reason} {}", self.reach())), wrapped(advice));
        format!("{summary}\n\n{reason}\n## Example\n\n{example}\n## What to do\n\n{advice}")
    }

    fn reach(&self) -> String {
        let name = |file_type: &FileType| match file_type {
            FileType::Build => "BUILD",
            FileType::Workspace => "WORKSPACE",
            FileType::Module => "MODULE.bazel",
            FileType::Bzl => ".bzl",
            FileType::Generic => "non-Bazel",
        };
        let files = match self.files {
            files if files == EVERY_FILE => "all Starlark".into(),
            files if files == BAZEL_FILES => "all Bazel".into(),
            [others @ .., last] if !others.is_empty() => {
                format!("{} and {}", Vec::from_iter(others.iter().map(name)).join(", "), name(last))
            }
            files => String::from_iter(files.iter().map(name)),
        };
        let standing = match self.standing {
            Standing::Default => "",
            Standing::OptIn => ", and is off by default",
            Standing::Newer => ", and is off by default under buildifier's name",
        };
        format!("The rule looks at {files} files{standing}.")
    }
}

pub(super) fn wrapped(paragraph: &str) -> String {
    let mut lines = vec![String::new()];
    for word in paragraph.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
            Some(line) if line.is_empty() => line.push_str(word),
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.join("\n") + "\n"
}
