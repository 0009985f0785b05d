//! Reads a script: from a command line, or from files with one such line each.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::command::{Command, CommandError, USAGE};
use super::target::Target;
use crate::diagnostic::{Code, Finding, Passage, Severity};

/// Commands, each to be run on each of some targets.
pub struct Step {
    pub commands: Vec<Arc<Command>>,
    pub targets: Vec<Target>,
    /// Written `-//a/b/...`.
    pub excluded: Vec<Target>,
    pub line: Option<ScriptLine>,
}

#[derive(Clone, Debug)]
pub struct ScriptLine {
    pub file: Arc<Path>,
    pub number: u32,
}

#[derive(Default)]
pub struct Script {
    pub(super) steps: Vec<Step>,
    /// Generated scripts repeat their commands, and a regular expression is slow to compile.
    parsed: FxHashMap<String, Arc<Command>>,
}

#[derive(Debug)]
pub struct ScriptError {
    pub message: String,
    /// A command is empty, or has too few or too many words.
    pub is_usage: bool,
    /// The line of a file, with its text.
    pub line: Option<(ScriptLine, String)>,
}

impl ScriptError {
    fn new(error: CommandError) -> ScriptError {
        let is_usage = matches!(error, CommandError::Count(_));
        let (CommandError::Count(message) | CommandError::Invalid(message)) = error;
        ScriptError { message, is_usage, line: None }
    }

    /// The error at its line, if it is in a file.
    pub fn to_finding(&self) -> Option<Finding> {
        let (line, text) = self.line.as_ref()?;
        let finding = Finding::new(
            PathBuf::from(&*line.file),
            Severity::Failure,
            Code::Script,
            &self.message,
        );
        Some(finding.at_passage(Passage::whole_line(line.number, text)))
    }
}

impl Script {
    /// Adds a step whose commands and targets are mixed in `arguments`.
    pub fn push_arguments(&mut self, arguments: &[String]) -> Result<(), ScriptError> {
        self.push_step(arguments, None).map_err(ScriptError::new)
    }

    /// Adds a step for each line of a file. On a line, a `*` stands for `targets`.
    pub fn push_file(
        &mut self,
        file: &Path,
        bytes: &[u8],
        targets: &[String],
    ) -> Result<(), ScriptError> {
        let file = Arc::<Path>::from(file);
        for (text, number) in crate::text::decode(bytes).lines().map(str::trim).zip(1..) {
            if text.is_empty() || text.starts_with('#') {
                continue;
            }
            let mut arguments = split(text, &['|']);
            if let Some(star) = arguments.iter().position(|argument| argument == "*") {
                arguments.splice(star..=star, targets.iter().cloned());
            }
            let line = ScriptLine { file: file.clone(), number };
            self.push_step(&arguments, Some(line.clone())).map_err(|error| ScriptError {
                line: Some((line, text.into())),
                ..ScriptError::new(error)
            })?;
        }
        Ok(())
    }

    fn push_step(
        &mut self,
        arguments: &[String],
        line: Option<ScriptLine>,
    ) -> Result<(), CommandError> {
        let mut step =
            Step { commands: Vec::new(), targets: Vec::new(), excluded: Vec::new(), line };
        for argument in arguments {
            match (
                self.command(argument)?,
                argument.strip_prefix('-').filter(|rest| rest.starts_with("//")),
            ) {
                (Some(command), _) => step.commands.push(command),
                (None, Some(excluded)) => step.excluded.push(Target::parse(excluded)),
                (None, None) => step.targets.push(Target::parse(argument.trim())),
            }
        }
        self.steps.push(step);
        Ok(())
    }

    /// The command that `argument` spells, or `None` for a target.
    fn command(&mut self, argument: &str) -> Result<Option<Arc<Command>>, CommandError> {
        if let Some(known) = self.parsed.get(argument) {
            return Ok(Some(known.clone()));
        }
        let mut words = split(argument, &[' ', '\n']);
        words.retain(|word| !word.is_empty());
        match (Command::parse(&words).transpose()?, &words[..]) {
            (Some(command), _) => {
                Ok(Some(self.parsed.entry(argument.into()).or_insert(Arc::new(command)).clone()))
            }
            (None, []) => Err(CommandError::Count("empty command list".into())),
            (None, [name, _, ..]) if !name.contains([':', '/']) && !argument.contains("/BUILD") => {
                Err(CommandError::Invalid(unknown_command(name)))
            }
            (None, _) => Ok(None),
        }
    }

    pub fn only_prints(&self) -> bool {
        self.steps
            .iter()
            .filter(|step| !step.targets.is_empty())
            .flat_map(|step| &step.commands)
            .all(|c| c.only_prints())
    }

    /// What a step lacks that makes it do nothing.
    pub fn first_incomplete_step(&self) -> Option<ScriptError> {
        let step =
            self.steps.iter().find(|step| step.commands.is_empty() || step.targets.is_empty())?;
        let message = match step.targets.first() {
            Some(target) => unknown_command(&target.text),
            None => "no target is given: name one, such as //package:rule or //package:all".into(),
        };
        Some(ScriptError {
            message,
            is_usage: true,
            line: step.line.clone().map(|line| (line, String::new())),
        })
    }

    pub fn reads_stdin(&self) -> bool {
        self.steps.iter().flat_map(|step| &step.targets).any(Target::is_stdin)
    }
}

fn unknown_command(name: &str) -> String {
    let nearest =
        USAGE.iter().map(|(known, _)| (strsim::damerau_levenshtein(name, known), known)).min();
    match nearest.filter(|&(distance, _)| distance <= 2) {
        Some((_, known)) => format!("`{name}` is not a command: did you mean `{known}`?"),
        None => format!("`{name}` is not a command: `buildfix edit --help` lists them"),
    }
}

/// Splits at each separator that no backslash escapes. Other backslashes stay.
fn split(text: &str, separators: &[char]) -> Vec<String> {
    let (mut parts, mut part, mut characters) =
        (Vec::new(), String::new(), text.chars().peekable());
    while let Some(character) = characters.next() {
        match characters.next_if(|next| character == '\\' && separators.contains(next)) {
            Some(escaped) => part.push(escaped),
            None if separators.contains(&character) => parts.push(std::mem::take(&mut part)),
            None => part.push(character),
        }
    }
    parts.push(part);
    parts
}
