//! One rename of a change to several files.
//!
//! A step keeps nothing in memory. Its temporary file tells whether it was taken, so another
//! process can undo it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::file;
use super::metadata::Original;
use crate::diagnostic::{Change, FileVersion, Finding};

pub struct Step<'c> {
    pub change: &'c Change,
    pub action: Action<'c>,
    /// The file that is put in place, or taken away.
    pub file: &'c FileVersion,
    /// Where that is, behind any link.
    target: PathBuf,
    /// Holds new text until the step is taken, and a removed file after it.
    temporary: PathBuf,
}

#[derive(Clone, Copy)]
pub enum Action<'c> {
    Replace { before: &'c [u8] },
    Create,
    Remove,
}

/// What came of undoing a step.
#[derive(PartialEq, Eq)]
pub enum Undone {
    NothingToDo,
    Restored,
    /// Someone has written to its path since, and that stays.
    EditedSince,
}

impl<'c> Step<'c> {
    /// `tag` is the change's own, and names its temporary files.
    pub fn all_of(root: &Path, change: &'c Change, tag: &str) -> Vec<Step<'c>> {
        let step = |action, file: &'c FileVersion, ending| {
            let mut target = root.join(&file.path);
            if change.is_edit() && target.is_symlink() {
                target = target.canonicalize().unwrap_or(target);
            }
            let temporary = file::temporary_beside(&target, &format!("{tag}-{ending}"));
            Step { change, action, file, target, temporary }
        };
        let action = match change.before().filter(|_| change.is_edit()) {
            Some(before) => Action::Replace { before: &before.text },
            None => Action::Create,
        };
        let removal = change.removed().map(|file| step(Action::Remove, file, "old"));
        removal.into_iter().chain(change.after().map(|file| step(action, file, "new"))).collect()
    }

    /// Does all that can be done without touching the user's files.
    pub fn stage(&self, root: &Path) -> io::Result<()> {
        let original = match self.action {
            Action::Remove => return Original::removable(&self.target).map(drop),
            Action::Replace { .. } => Some(Original::behind(&self.target)?),
            Action::Create => {
                fs::create_dir_all(self.target.parent().unwrap_or(root))?;
                // The step that removes it reports what is wrong with it.
                let before = self.change.before();
                before.and_then(|file| Original::removable(&root.join(&file.path)).ok())
            }
        };
        file::stage(&self.temporary, &self.file.text, original.as_ref())
    }

    pub fn take(&self) -> io::Result<()> {
        match self.action {
            Action::Create => file::move_to_free_path(&self.temporary, &self.target),
            Action::Replace { before } => {
                let _lock = file::lock(&self.target)?;
                if file::needs_replacing(&self.target, before, &self.file.text)? {
                    fs::rename(&self.temporary, &self.target)?;
                }
                Ok(())
            }
            Action::Remove => {
                let _lock = file::lock(&self.target)?;
                if fs::read(&self.target)? != self.file.text {
                    return Err(file::changed_meanwhile());
                }
                fs::rename(&self.target, &self.temporary)
            }
        }
    }

    /// For a step that was staged. It may be asked for again, if a kill cuts it short.
    pub fn undo(&self) -> io::Result<Undone> {
        let is_taken = self.temporary.exists() == matches!(self.action, Action::Remove);
        if !is_taken {
            return Ok(Undone::NothingToDo);
        }
        let current = text_at(&self.target)?;
        let holds_file = current.as_ref() == Some(&self.file.text);
        match (self.action, current) {
            (Action::Replace { before }, _) if holds_file => {
                file::replace(&self.target, &self.file.text, before)?
            }
            (Action::Replace { before }, Some(text)) if text == before => {
                return Ok(Undone::NothingToDo);
            }
            (Action::Create, _) if holds_file => {
                file::move_to_free_path(&self.target, &self.temporary)?
            }
            (Action::Remove, None) => file::move_to_free_path(&self.temporary, &self.target)?,
            (Action::Create, None) => return Ok(Undone::NothingToDo),
            (Action::Remove, _) if holds_file => return Ok(Undone::NothingToDo),
            _ => return Ok(Undone::EditedSince),
        }
        Ok(Undone::Restored)
    }

    pub fn clear_away(&self) {
        // Mostly it has gone to its place.
        let _ = fs::remove_file(&self.temporary);
    }

    pub fn failure(&self, error: &io::Error) -> Finding {
        match self.action {
            Action::Replace { .. } => super::failure(&self.file.path, error),
            Action::Create => Finding::io(&self.file.path, "create the file", error),
            Action::Remove => removal_failure(self.change, &self.file.path, error),
        }
    }
}

pub fn removal_failure(change: &Change, path: &Path, error: &io::Error) -> Finding {
    let action = if change.after().is_some() { "rename the file" } else { "delete the file" };
    Finding::io(path, action, error)
}

/// `None` if no regular file is there. Reading a pipe would block.
pub fn text_at(path: &Path) -> io::Result<Option<Vec<u8>>> {
    path.is_file().then(|| fs::read(path)).transpose()
}
