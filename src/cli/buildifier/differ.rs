//! Runs the user's own diff program.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use tempfile::TempPath;

use crate::compat::buildifier::Flags;

pub struct Differ {
    command: String,
    takes_all_at_once: bool,
    waiting: Vec<OsString>,
    temporaries: Vec<TempPath>,
}

impl Differ {
    /// The program that the flags or the environment name, if they name one.
    pub fn find(flags: &Flags) -> Option<Differ> {
        let (command, takes_all_at_once) = match flags.diff_command.as_str() {
            "" => (
                std::env::var("BUILDIFIER_DIFF").ok().filter(|command| !command.is_empty())?,
                std::env::var_os("BUILDIFIER_MULTIDIFF").is_some_and(|value| value == "1"),
            ),
            command => (command.to_owned(), flags.multi_diff),
        };
        Some(Differ { command, takes_all_at_once, waiting: Vec::new(), temporaries: Vec::new() })
    }

    /// Shows the change to `file`, or to standard input. The inner error is how the program ended.
    pub fn show(
        &mut self,
        file: Option<&Path>,
        before: &[u8],
        after: &[u8],
    ) -> io::Result<Result<(), String>> {
        let old = file.map_or_else(|| self.temporary(before), |file| Ok(file.into()))?;
        let new = self.temporary(after)?;
        self.waiting
            .extend(self.takes_all_at_once.then(|| ":".into()).into_iter().chain([old, new]));
        Ok(if self.takes_all_at_once { Ok(()) } else { self.run() })
    }

    fn temporary(&mut self, text: &[u8]) -> io::Result<OsString> {
        let mut file = tempfile::NamedTempFile::with_prefix("buildifier-tmp-")?;
        file.write_all(text)?;
        let name = file.path().into();
        self.temporaries.push(file.into_temp_path());
        Ok(name)
    }

    /// Runs the program on the files that wait for it.
    pub fn run(&mut self) -> Result<(), String> {
        let (files, _temporaries) =
            (std::mem::take(&mut self.waiting), std::mem::take(&mut self.temporaries));
        if files.is_empty() {
            return Ok(());
        }
        // The command is shell text. The names are arguments, so the shell never reads them as
        // text.
        #[cfg(unix)]
        let status = {
            let script = format!("{} \"$@\"", self.command);
            let run_with =
                |shell| Command::new(shell).args(["-c", &script, "--"]).args(&files).status();
            run_with("bash").or_else(|_| run_with("sh"))
        };
        #[cfg(not(unix))]
        let status = {
            let mut words = self.command.split_whitespace();
            Command::new(words.next().unwrap_or_default()).args(words).args(&files).status()
        };
        match status.map_err(|error| format!("buildifier: {}: {error}", self.command))? {
            status if status.success() => Ok(()),
            status => {
                Err(status.code().map_or(status.to_string(), |code| format!("exit status {code}")))
            }
        }
    }
}
