//! Says what to use instead of a flag of buildifier.

use std::ffi::OsString;

/// One line for each flag among `args` that only buildifier has.
pub fn for_buildifier_flags(args: &[OsString]) -> Vec<String> {
    let words: Vec<_> = args.iter().skip(1).map(|arg| arg.to_string_lossy()).collect();
    let hint = |(index, word): (usize, &str)| {
        let flag = word.strip_prefix('-')?.trim_start_matches('-');
        let next = words.get(index + 1).map_or("", |next| next);
        let (name, value) = flag.split_once('=').unwrap_or((flag, next));
        let is_ours = word.starts_with("--") && name == "format";
        Some(format!("`-{name}` is buildifier's: {}", instead(name, value).filter(|_| !is_ours)?))
    };
    let flags = words.iter().map(|word| &**word).take_while(|&word| word != "--");
    flags.enumerate().filter_map(hint).collect()
}

fn instead(name: &str, value: &str) -> Option<&'static str> {
    Some(match (name, value) {
        ("mode", "check") => "use --check",
        ("mode", "diff") | ("diff_command" | "multi_diff", _) => "use --diff",
        ("mode", "fix") => "use -w",
        ("mode", _) => "use -w, --diff or --check",
        ("r", _) => "leave it out, since a folder is always walked",
        ("v", _) => "--check lists the files that would change",
        ("path" | "type", _) => "use --stdin-path, whose file name decides the type",
        ("format", _) => "use --format",
        ("lint" | "warnings", _) => "use `buildfix lint`",
        ("config" | "tables" | "add_tables" | "allowsort" | "buildifier_disable", _) => {
            "settings come from the nearest buildfmt.toml and .buildifier.json"
        }
        _ => return None,
    })
}
