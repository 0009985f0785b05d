//! What the workspace's version of Bazel and its `.bazelrc` decide.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bazelrc::{Bazelrc, Options};
use super::version::Version;
use crate::config::{Bazel, MovedRules};

/// Each can have options of its own. Something is an error only if it is one on all of them.
const SYSTEMS: [&str; 3] = ["linux", "macos", "windows"];

const SELECT_KEYS_CHECKED_SINCE: u32 = 7;
const EMPTY_GLOBS_FAIL_SINCE: u32 = 8;
const NO_AUTOLOADS_SINCE: u32 = 9;

/// How the visibility of a key of `select()` is judged.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SelectKeys {
    Unchecked,
    /// Aliases are looked through, and a `config_setting` is public unless it says otherwise.
    #[default]
    PublicByDefault,
    LikeDependencies,
}

#[derive(Default, PartialEq, Eq)]
pub struct Flags {
    /// Folders whose BUILD file Bazel overlooks.
    pub deleted_packages: FxHashSet<String>,
    /// Whether a glob without `allow_empty` is known to fail when it matches nothing.
    pub empty_globs_fail: bool,
    pub checks_visibility: bool,
    pub checks_load_visibility: bool,
    pub checks_testonly_of_outputs: bool,
    /// For a package that states no default visibility.
    pub is_public_by_default: bool,
    /// Whether a file that a rule uses gets the package's default visibility, or is private.
    pub exports_used_files: bool,
    pub select_keys: SelectKeys,
    /// The rules that are known to need a load.
    pub removed_rules: FxHashMap<&'static str, &'static MovedRules>,
}

impl Flags {
    /// `read` gives the text of a file by its path from the root.
    pub(super) fn read(read: &dyn Fn(&str) -> String) -> Flags {
        let version = Version::read(read);
        let (bazelrc, major) = (Bazelrc::read(read, version), version.map(Version::major));
        let systems = SYSTEMS.map(|system| bazelrc.options_on(system));
        let is_on = |name, default| systems.iter().all(|it| it.switch(name).unwrap_or(default));
        let keys_by_default = major.is_none_or(|major| major >= SELECT_KEYS_CHECKED_SINCE);
        let select_keys =
            if !is_on("incompatible_enforce_config_setting_visibility", keys_by_default) {
                SelectKeys::Unchecked
            } else if is_on("incompatible_config_setting_private_default_visibility", false) {
                SelectKeys::LikeDependencies
            } else {
                SelectKeys::PublicByDefault
            };
        let deleted = systems.iter().map(|options| {
            FxHashSet::from_iter(lists(options, "deleted_packages").map(package_folder))
        });
        let moved = Bazel::builtin().moved_rules.iter();
        let removed_rules = moved
            .flat_map(|moved| moved.rules.iter().map(move |rule| (rule.as_str(), moved)))
            .filter(|(rule, moved)| systems.iter().all(|it| is_removed(rule, moved, major, it)));
        Flags {
            deleted_packages: deleted.reduce(|all, more| &all & &more).unwrap_or_default(),
            empty_globs_fail: is_on(
                "incompatible_disallow_empty_glob",
                major >= Some(EMPTY_GLOBS_FAIL_SINCE),
            ),
            checks_visibility: is_on("check_visibility", true),
            checks_load_visibility: is_on("check_bzl_visibility", true),
            checks_testonly_of_outputs: is_on(
                "incompatible_check_testonly_for_output_files",
                false,
            ),
            is_public_by_default: systems
                .iter()
                .any(|options| options.values("default_visibility").last() == Some(&"public")),
            exports_used_files: !is_on("incompatible_no_implicit_file_export", false),
            select_keys,
            removed_rules: removed_rules.collect(),
        }
    }
}

/// The entries of every comma-separated value of an option.
fn lists<'b>(options: &Options<'b>, name: &str) -> impl Iterator<Item = &'b str> + use<'b> {
    let entries = options.values(name).into_iter().flat_map(|list| list.split(','));
    entries.filter(|entry| !entry.is_empty())
}

/// `a/b`, for `a/b`, `//a/b` and `@//a/b`.
fn package_folder(package: &str) -> String {
    package.trim_start_matches('@').strip_prefix("//").unwrap_or(package).to_owned()
}

fn is_removed(rule: &str, moved: &MovedRules, major: Option<u32>, options: &Options) -> bool {
    if major < Some(moved.since) {
        return false;
    }
    let Some(autoloads) = options.values("incompatible_autoload_externally").pop() else {
        return major >= Some(NO_AUTOLOADS_SINCE);
    };
    // An entry names one rule or a whole repository, and `@com_google_protobuf` is `protobuf`.
    let is_loaded = |entry: &str| {
        let entry = entry.trim_start_matches('+');
        entry == rule || entry.starts_with('@') && entry.ends_with(&moved.module)
    };
    !autoloads.split(',').any(is_loaded)
}
