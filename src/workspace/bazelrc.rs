//! Reads `.bazelrc` and what it imports into the options that a plain `bazel build` gets.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::version::Version;

/// The commands whose lines apply to `build`. Those of a later one win.
const COMMANDS: [&str; 3] = ["always", "common", "build"];

/// Files that import each other twice, or configs that do, double at every step.
const MAX_EXPANSIONS: usize = 1000;

/// The words of each section, such as `build` or `common:ci`, in the order of the files.
#[derive(Default)]
pub struct Bazelrc {
    sections: FxHashMap<String, Vec<String>>,
}

struct Reader<'r> {
    read: &'r dyn Fn(&str) -> String,
    version: Option<Version>,
    /// The file being read, and those that led to it.
    importers: Vec<String>,
    files_read: usize,
    bazelrc: Bazelrc,
}

impl Reader<'_> {
    fn import(&mut self, path: &str) {
        let path = path.strip_prefix("%workspace%/").unwrap_or(path);
        // What lies outside the workspace differs from one machine to the next.
        let is_followed = !path.starts_with('/') && !self.importers.iter().any(|it| it == path);
        if !is_followed || self.files_read == MAX_EXPANSIONS {
            return;
        }
        self.files_read += 1;
        self.importers.push(path.to_owned());
        let text = (self.read)(path).replace("\\\r\n", "").replace("\\\n", "");
        for line in text.lines() {
            let words = split_words(line);
            match &Vec::from_iter(words.iter().map(String::as_str))[..] {
                [] => {}
                ["import" | "try-import", file] => self.import(file),
                ["try-import-if-bazel-version", condition, file] => {
                    if self.version.is_some_and(|version| meets(version, condition)) {
                        self.import(file);
                    }
                }
                [section, ..] => {
                    let section = self.bazelrc.sections.entry((*section).to_owned());
                    section.or_default().extend_from_slice(&words[1..]);
                }
            }
        }
        self.importers.pop();
    }
}

/// Whether a condition such as `>=8.1` or `~8` holds.
fn meets(version: Version, condition: &str) -> bool {
    let wanted = condition.trim_start_matches(['<', '>', '=', '!', '~']);
    let Some(order) = Version::parse(wanted).map(|wanted| version.cmp(&wanted)) else {
        return false;
    };
    match &condition[..condition.len() - wanted.len()] {
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        ">=" => order.is_ge(),
        "==" => order.is_eq(),
        "!=" => order.is_ne(),
        "~" => order != Ordering::Less && version.is_in_series(wanted),
        _ => false,
    }
}

/// As in a shell, but that `#` starts a comment inside a word too.
fn split_words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match (character, quote) {
            ('\\', _) => word.extend(characters.next()),
            (_, Some(open)) if character == open => quote = None,
            ('"' | '\'', None) => quote = Some(character),
            ('#', None) => break,
            (' ' | '\t' | '\r', None) => words.push(std::mem::take(&mut word)),
            _ => word.push(character),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}

impl Bazelrc {
    /// `read` gives the text of a file by its path from the root.
    pub fn read(read: &dyn Fn(&str) -> String, version: Option<Version>) -> Bazelrc {
        let (importers, bazelrc) = Default::default();
        let mut reader = Reader { read, version, importers, files_read: 0, bazelrc };
        reader.import(".bazelrc");
        reader.bazelrc
    }

    /// With each `--config` replaced by what it stands for. `system` is `linux`, for example.
    pub fn options_on<'b>(&'b self, system: &str) -> Options<'b> {
        let mut options = Options { words: Vec::new(), expansions: 0 };
        self.expand("", &mut options, &mut Vec::new());
        let enables = |word: &&str| word.starts_with("--enable_platform_specific_config");
        if options.switch("enable_platform_specific_config") == Some(true)
            && let Some(at) = options.words.iter().rposition(enables)
        {
            let later = options.words.split_off(at);
            self.expand(&format!(":{system}"), &mut options, &mut Vec::new());
            options.words.extend(later);
        }
        options
    }

    /// `suffix` is empty, or the name of a config after a colon.
    fn expand<'b>(&'b self, suffix: &str, options: &mut Options<'b>, open: &mut Vec<String>) {
        if open.iter().any(|it| it == suffix) || options.expansions == MAX_EXPANSIONS {
            return;
        }
        options.expansions += 1;
        open.push(suffix.to_owned());
        let sections = COMMANDS.map(|command| self.sections.get(&format!("{command}{suffix}")));
        let mut words = sections.into_iter().flatten().flatten().map(String::as_str);
        while let Some(word) = words.next() {
            match value_of("config", word, &mut words) {
                Some(config) => self.expand(&format!(":{config}"), options, open),
                None => options.words.push(word),
            }
        }
        open.pop();
    }
}

/// The value in `--name=value`, or in `--name value`.
fn value_of<'w>(
    name: &str,
    word: &'w str,
    rest: &mut impl Iterator<Item = &'w str>,
) -> Option<&'w str> {
    match word.strip_prefix("--")?.strip_prefix(name)? {
        "" => rest.next(),
        after => after.strip_prefix('='),
    }
}

pub struct Options<'b> {
    words: Vec<&'b str>,
    expansions: usize,
}

impl<'b> Options<'b> {
    /// The last of `--name`, `--noname` and `--name=false`.
    pub fn switch(&self, name: &str) -> Option<bool> {
        self.words.iter().rev().find_map(|word| {
            let word = word.strip_prefix("--")?;
            if word.strip_prefix("no") == Some(name) {
                return Some(false);
            }
            match word.strip_prefix(name)?.to_ascii_lowercase().as_str() {
                "" | "=true" | "=1" | "=yes" | "=t" | "=y" => Some(true),
                "=false" | "=0" | "=no" | "=f" | "=n" => Some(false),
                _ => None,
            }
        })
    }

    /// Every value of an option that takes one, in order.
    pub fn values(&self, name: &str) -> Vec<&'b str> {
        let (mut words, mut values) = (self.words.iter().copied(), Vec::new());
        while let Some(word) = words.next() {
            values.extend(value_of(name, word, &mut words));
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The options on Linux under Bazel 8.2.1. The first file is `.bazelrc`, and the others are
    /// named by their index.
    fn options(files: &[&str]) -> String {
        let read = |path: &str| {
            let index = if path == ".bazelrc" { Some(0) } else { path.parse::<usize>().ok() };
            index.and_then(|index| files.get(index)).copied().unwrap_or_default().to_owned()
        };
        Bazelrc::read(&read, Version::parse("8.2.1")).options_on("linux").words.join("|")
    }

    #[test]
    fn words_are_split_as_bazel_does() {
        assert_eq!(options(&["build --a='x y' \"--b\" --c=\\#1#2 --d"]), "--a=x y|--b|--c=#1");
        assert_eq!(options(&["build --a \\\r\n  --b\\\nc\n# build --d"]), "--a|--bc");
    }

    #[test]
    fn build_wins_over_common_and_other_commands_do_not_count() {
        assert_eq!(options(&["build --a\ntest --b\ncommon --c\nbuild:x --d"]), "--c|--a");
    }

    #[test]
    fn imports_nest_in_place_and_a_loop_ends() {
        let files = [
            "build --a\nimport %workspace%/1\nbuild --d",
            "try-import 2\nbuild --c",
            "import 1\nbuild --b",
        ];
        assert_eq!(options(&files), "--a|--b|--c|--d");
    }

    #[test]
    fn an_import_can_depend_on_the_version() {
        for (condition, holds) in
            [(">=8.2", true), ("<8", false), ("~8", true), ("~8.1", false), ("!=8.2.1", false)]
        {
            let files = [&format!("try-import-if-bazel-version {condition} 1"), "build --a"];
            assert_eq!(options(&files) == "--a", holds, "{condition}");
        }
    }

    #[test]
    fn configs_expand_in_place() {
        let text = "build --config x --c\nbuild:x --config=y --b\ncommon:y --a --config=x";
        assert_eq!(options(&[text]), "--a|--b|--c");
        let text = "common --enable_platform_specific_config\nbuild:linux --a\nbuild:macos --b";
        assert_eq!(options(&[text]), "--a|--enable_platform_specific_config");
    }

    #[test]
    fn the_last_switch_wins_and_values_add_up() {
        let words = vec!["--a", "--noa", "--b=0", "--b", "--ab", "--v", "x", "--v=y", "--vv=z"];
        let options = Options { words, expansions: 0 };
        assert_eq!(["a", "b", "c"].map(|it| options.switch(it)), [Some(false), Some(true), None]);
        assert_eq!(options.values("v"), ["x", "y"]);
    }
}
