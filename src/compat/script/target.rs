//! The targets of a script: which files, and which rules in them.

use std::path::{Component, Path, PathBuf};

use super::Reach;
use crate::diagnostic::Finding;
use crate::label::PackagePath;
use crate::syntax::parse;
use crate::text::decode;
use crate::workspace::Workspace;

const BUILD_FILES: [&str; 3] = ["BUILD.bazel", "BUILD", "BUCK"];

pub struct Target {
    /// As it was written.
    pub text: String,
    pub files: Files,
    pub selector: Selector,
    /// For `a/b`, which is a rule of the current package to buildozer: what it is to Bazel, if
    /// `a/b` is a package.
    as_package: Option<Box<Target>>,
}

/// The files that a target names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Files {
    Stdin,
    /// A package or a file.
    Path(Location),
    /// The packages at and beneath a folder.
    Tree(Location),
    /// The `build_file` that WORKSPACE gives a repository.
    Repository(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Location {
    path: String,
    /// Otherwise it starts at the current folder.
    starts_at_root: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Selector {
    /// The call of `package()`, which is made if it is needed.
    Package,
    /// A rule or an exported file. `all` means [`Selector::Rules`] unless one has that name.
    Named(String),
    /// Every call that no other call holds.
    All,
    /// The same, but only rules get new attributes.
    Rules,
    Kind(String),
    Line(u32),
}

impl Target {
    /// Any text is a target, though perhaps of nothing that exists.
    pub fn parse(text: &str) -> Target {
        let local =
            text.strip_prefix("@@//").or(text.strip_prefix("@//")).or(text.strip_prefix("//"));
        let rest = local.unwrap_or(text);
        // The colon of a drive letter is part of the path.
        let drive = if cfg!(windows) && Path::new(rest).is_absolute() {
            rest.find(':').map_or(0, |at| at + 1)
        } else {
            0
        };
        let (path, name) = match rest[drive..].find(':') {
            Some(colon) => (&rest[..drive + colon], Some(&rest[drive + colon + 1..])),
            None => (rest, None),
        };
        let last_segment = path.rsplit(std::path::is_separator).next().unwrap_or(path);
        let location = |path: &str| Location { path: path.into(), starts_at_root: local.is_some() };
        let mut as_package = None;
        let (files, implied) = if local.is_none() && path.starts_with('@') {
            let repository = path.trim_start_matches('@').split('/').next().unwrap_or_default();
            (Files::Repository(repository.into()), last_segment.trim_start_matches('@'))
        } else if path == "-" {
            (Files::Stdin, "*")
        } else if last_segment == "..." {
            (Files::Tree(location(path.trim_end_matches('.'))), "...")
        } else if BUILD_FILES.contains(&last_segment) {
            (Files::Path(location(path)), "__pkg__")
        } else if local.is_none() && name.is_none() {
            as_package = Some(Box::new(Target::parse(&format!("{path}:{last_segment}"))));
            (Files::Path(location("")), path)
        } else {
            (Files::Path(location(path)), last_segment)
        };
        Target {
            text: text.into(),
            files,
            selector: Selector::parse(name.unwrap_or(implied)),
            as_package,
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.files == Files::Stdin
    }
}

impl Selector {
    pub fn parse(name: &str) -> Selector {
        match (name, name.strip_prefix('%')) {
            ("__pkg__", _) => Selector::Package,
            ("...", _) => Selector::Rules,
            ("*" | "%" | "all-targets", _) => Selector::All,
            (_, Some(kind)) => {
                kind.parse().map_or_else(|_| Selector::Kind(kind.into()), Selector::Line)
            }
            (_, None) => Selector::Named(name.into()),
        }
    }
}

/// Where a text to edit comes from.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Input {
    Stdin,
    /// An absolute path.
    File(PathBuf),
}

pub struct Locator<'a> {
    pub workspace: &'a Workspace,
    /// The current folder, absolute.
    pub folder: &'a Path,
    pub reach: Reach,
}

impl Locator<'_> {
    /// Settles what a target without a colon means.
    pub fn interpret<'t>(&self, target: &'t Target) -> &'t Target {
        let is_package = |_: &&Target| {
            self.reach == Reach::Workspace
                && build_file_in(&self.folder.join(&target.text)).is_some()
        };
        target.as_package.as_deref().filter(is_package).unwrap_or(target)
    }

    /// A package that does not exist gives the file that it lacks, which then cannot be read.
    pub fn inputs(&self, files: &Files) -> Result<Vec<Input>, Box<Finding>> {
        Ok(match files {
            Files::Stdin => vec![Input::Stdin],
            Files::Path(location) => {
                let path = self.absolute(location);
                let file = if path.is_file() { Some(path.clone()) } else { build_file_in(&path) };
                // Scripts write `a/BUILD` whatever the file's name is.
                let named_loosely = || {
                    build_file_in(
                        path.parent()
                            .filter(|_| BUILD_FILES.iter().any(|name| path.ends_with(name)))?,
                    )
                };
                vec![Input::File(file.or_else(named_loosely).unwrap_or_else(|| path.join("BUILD")))]
            }
            Files::Tree(location) => self
                .build_files_under(&self.absolute(location))?
                .into_iter()
                .map(Input::File)
                .collect(),
            Files::Repository(name) => {
                vec![Input::File(self.build_file_of_repository(name).ok_or_else(|| {
                    let message = format!(
                        "@{name} is another repository, and WORKSPACE names no build_file for it"
                    );
                    super::failure(Path::new("WORKSPACE"), message)
                })?)]
            }
        })
    }

    fn absolute(&self, location: &Location) -> PathBuf {
        let mut path =
            if location.starts_at_root { self.workspace.root() } else { self.folder }.to_owned();
        for component in Path::new(&location.path).components() {
            match component {
                Component::CurDir => {}
                Component::RootDir if location.starts_at_root => {}
                Component::ParentDir => drop(path.pop()),
                other => path.push(other),
            }
        }
        path
    }

    fn build_files_under(&self, top: &Path) -> Result<Vec<PathBuf>, Box<Finding>> {
        let root = self.workspace.root();
        let start =
            top.strip_prefix(root).ok().and_then(PackagePath::of_folder).filter(|_| top.is_dir());
        let missing = || {
            super::failure(
                top.strip_prefix(root).unwrap_or(top),
                "there is no such folder in the workspace",
            )
        };
        let enters = |folder: &PackagePath| match self.reach {
            Reach::Workspace => self.workspace.owns(folder),
            Reach::AllButIgnored => !self.workspace.ignores(folder.as_str()),
            Reach::All => true,
        };
        let mut files = Vec::new();
        for folder in self.workspace.files().folders_under(&start.ok_or_else(missing)?, enters) {
            let listing = self.workspace.list(folder.as_str());
            if let Some(error) = &listing.error {
                return Err(Box::new(Finding::io(
                    Path::new(folder.as_str()),
                    "read the folder",
                    error,
                )));
            }
            if let Some(name) = BUILD_FILES.iter().find(|name| listing.has_file(name)) {
                let file = root.join(folder.file(name));
                let is_excluded = || {
                    self.workspace
                        .config_for(&file)
                        .is_ok_and(|config| config.excludes_below(self.workspace.root(), &file))
                };
                files.extend(
                    (self.reach != Reach::Workspace || !is_excluded()).then_some(file.clone()),
                );
            }
        }
        Ok(files)
    }

    fn build_file_of_repository(&self, name: &str) -> Option<PathBuf> {
        let text = self
            .workspace
            .read("WORKSPACE.bazel")
            .or_else(|_| self.workspace.read("WORKSPACE"))
            .ok()?;
        let tree = parse(text).ok()?;
        let mut calls = tree.statements().filter_map(|statement| statement.as_call());
        let call =
            calls.find(|&call| crate::edit::document::written_name(call) == name.as_bytes())?;
        let label = decode(&call.keyword("build_file")?.value.string()?);
        let label = self
            .workspace
            .label(&label, &PackagePath::default())
            .ok()
            .filter(|label| label.is_local())?;
        Some(self.workspace.root().join(label.path()))
    }
}

fn build_file_in(folder: &Path) -> Option<PathBuf> {
    BUILD_FILES.iter().map(|name| folder.join(name)).find(|file| file.is_file())
}
