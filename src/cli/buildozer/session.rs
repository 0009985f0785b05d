//! What both command lines read before a script runs.

use std::path::{Path, PathBuf};

use crate::cli::Status;
use crate::cli::deliver::settle_interrupted;
use crate::cli::source::{read_file, read_stdin};
use crate::compat::script::{self, FileReport, Options, Script, ScriptError};
use crate::workspace::{Workspace, find_root};

pub struct Session {
    pub workspace: Workspace,
    pub script: Script,
    /// What came of any change that an earlier run left half made.
    pub settled: Status,
    folder: PathBuf,
    stdin: Vec<u8>,
}

pub enum Unreadable {
    Input(String),
    Script(ScriptError),
    /// That of a run that was killed. It has been reported.
    Journal,
}

impl Session {
    /// With `files`, the `arguments` are what a `*` in them stands for. Outside a workspace,
    /// `folder` is the root.
    pub fn open(
        folder: &Path,
        arguments: &[String],
        files: &[PathBuf],
        writes: bool,
    ) -> Result<Session, Unreadable> {
        let cannot_read = |path: &Path, error| {
            Unreadable::Input(format!("cannot read {}: {error}", path.display()))
        };
        let folder = folder.canonicalize().map_err(|error| cannot_read(folder, error))?;
        let (mut script, dash) = (Script::default(), Path::new("-"));
        if files.is_empty() {
            script.push_arguments(arguments).map_err(Unreadable::Script)?;
        }
        for file in files {
            let text = if file == dash { read_stdin() } else { read_file(file) };
            let text = text.map_err(|error| cannot_read(file, error))?;
            script.push_file(file, &text, arguments).map_err(Unreadable::Script)?;
        }
        let stdin = match script.reads_stdin() {
            true if files.iter().any(|file| file == dash) => {
                return Err(Unreadable::Input(
                    "standard input cannot hold both the commands and the BUILD file".into(),
                ));
            }
            true => read_stdin().map_err(|error| cannot_read(dash, error))?,
            false => Vec::new(),
        };
        let root = find_root(&folder).unwrap_or(&folder);
        let settled = settle_interrupted(root, writes && !script.only_prints());
        if settled == Status::Failure {
            return Err(Unreadable::Journal);
        }
        let workspace = Workspace::open(root.to_owned());
        Ok(Session { workspace, script, settled, folder, stdin })
    }

    pub fn run(&self, options: &Options) -> Vec<FileReport> {
        script::run(&self.workspace, &self.folder, &self.script, options, &self.stdin)
    }
}
