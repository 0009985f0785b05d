//! A scratch folder in which command lines run without a shell.
#![allow(dead_code, reason = "each test program uses a part of this module")]

use std::collections::BTreeMap;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// Each file's content, by its path with `/` between the parts.
pub type Files = BTreeMap<String, Vec<u8>>;

pub struct Sandbox {
    /// Outside the repository, whose own settings must not apply.
    folder: TempDir,
    /// Holds the tools under the names of the programs that they stand in for.
    links: TempDir,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub exit: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn with<T: AsRef<[u8]>>(files: impl IntoIterator<Item = (impl AsRef<Path>, T)>) -> Sandbox {
        let links = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let sandbox = Sandbox { folder: tempfile::tempdir().unwrap(), links };
        files.into_iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    pub fn files(&self) -> Files {
        files_in(self.folder.path())
    }

    /// One command, with any `NAME=value` before it. It is not started yet.
    pub fn command(&self, line: &str) -> Command {
        self.command_of(&split(line)[0])
    }

    pub fn run(&self, line: &str) -> Run {
        self.run_in("", line, b"")
    }

    /// Runs the commands of `line`, which `&&` joins, until one fails. Each gets `stdin`.
    pub fn run_in(&self, folder: &str, line: &str, stdin: &[u8]) -> Run {
        let mut run = Run::default();
        for words in split(line) {
            let mut input = tempfile::tempfile().unwrap();
            input.write_all(stdin).and_then(|()| input.rewind()).unwrap();
            let output = self
                .command_of(&words)
                .current_dir(self.path(folder))
                .stdin(input)
                .output()
                .unwrap();
            run.stdout += &String::from_utf8_lossy(&output.stdout);
            run.stderr += &String::from_utf8_lossy(&output.stderr);
            run.exit = output.status.code().unwrap_or(-1);
            if run.exit != 0 {
                break;
            }
        }
        run
    }

    fn command_of(&self, words: &[String]) -> Command {
        let settings: Vec<_> = words.iter().map_while(|word| word.split_once('=')).collect();
        let (program, args) = words[settings.len()..].split_first().expect("a command");
        let mut command = Command::new(self.program(program));
        for (name, _) in std::env::vars_os() {
            let prefixes = ["GIT_", "CLICOLOR", "NO_COLOR", "BUILDIFIER_", "BUILD_WORK", "DISPLAY"];
            if prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
                command.env_remove(name);
            }
        }
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.com");
        }
        command
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_CONFIG_GLOBAL", self.links.path().join("none"));
        command.envs(settings).args(args).current_dir(self.folder.path());
        command
    }

    pub fn program(&self, name: &str) -> PathBuf {
        let link_to = |tool| {
            let link = self.links.path().join(name).with_extension(std::env::consts::EXE_EXTENSION);
            if !link.exists() {
                fs::hard_link(self.program(tool), &link).unwrap();
            }
            link
        };
        match name {
            "buildfmt" => env!("CARGO_BIN_EXE_buildfmt").into(),
            "buildfix" => env!("CARGO_BIN_EXE_buildfix").into(),
            "buildifier" => link_to("buildfmt"),
            "buildozer" => link_to("buildfix"),
            "git" => name.into(),
            _ => panic!("tests run only our own tools and git, not `{name}`"),
        }
    }
}

/// The regular files below `root`, but for git's own.
pub fn files_in(root: &Path) -> Files {
    let (mut files, mut folders) = (Files::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
            let (path, kind) = (entry.path(), entry.file_type().unwrap());
            if kind.is_dir() && entry.file_name() != ".git" {
                folders.push(path);
            } else if kind.is_file() {
                let parts: Vec<_> = path
                    .strip_prefix(root)
                    .unwrap()
                    .iter()
                    .map(|part| part.to_string_lossy())
                    .collect();
                files.insert(parts.join("/"), fs::read(&path).unwrap());
            }
        }
    }
    files
}

/// The words of each command. Single and double quotes group words, and nothing is expanded.
fn split(line: &str) -> Vec<Vec<String>> {
    let (mut commands, mut word, mut quote) = (vec![Vec::new()], None::<String>, None);
    for character in line.chars().chain([' ']) {
        match (quote, character) {
            (None, '\'' | '"') => {
                quote = Some(character);
                word.get_or_insert_default();
            }
            (Some(open), _) if open == character => quote = None,
            (None, ' ' | '\n') => match word.take() {
                Some(word) if word == "&&" => commands.push(Vec::new()),
                word => commands.last_mut().unwrap().extend(word),
            },
            _ => word.get_or_insert_default().push(character),
        }
    }
    assert_eq!(quote, None, "a quote is not closed in `{line}`");
    commands
}

/// The comments of Starlark `text`, sorted. This shares no code with the lexer that it checks.
pub fn comments(text: &[u8]) -> Vec<String> {
    static PATTERN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        let strings = r#""""(?:\\.|[^\\])*?"""|'''(?:\\.|[^\\])*?'''|"(?:\\\r?.|[^\\"\n])*"|'(?:\\\r?.|[^\\'\n])*'"#;
        regex::Regex::new(&format!(r"(?s){strings}|#[^\n]*")).unwrap()
    });
    let text = String::from_utf8_lossy(text);
    let found =
        PATTERN.find_iter(&text).map(|found| found.as_str()).filter(|found| found.starts_with('#'));
    let mut comments: Vec<_> = found.map(|comment| comment.trim_end().to_owned()).collect();
    comments.sort();
    comments
}
