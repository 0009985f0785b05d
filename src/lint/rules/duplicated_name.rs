//! Two calls with one `name`.

use rustc_hash::FxHashMap;

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "Two calls in one file have the same `name`.",
    reason: "Bazel rejects two targets of one name. Two macros may get away with it, but then \
             readers and tools cannot tell which one a label means.",
    example: "# BUILD\nfilegroup(name = \"docs\")\n\nalias(name = \"docs\", actual = \"//site\")",
    advice: "Rename one of them.",
};

pub fn rules() -> Vec<Rule> {
    let files = &[FileType::Build, FileType::Workspace];
    vec![Rule::new("duplicated-name", EXPLANATION, check).only_in(files)]
}

fn check(file: &File, root: Node, report: &mut Report) {
    let mut first_uses = FxHashMap::default();
    let mut pending = Vec::from_iter(root.children().rev());
    while let Some(node) = pending.pop() {
        // A call inside another makes a value, not a target.
        let Some(call) = node.as_call() else {
            pending.extend(node.children().rev());
            continue;
        };
        let Some(name) = call.keyword("name").map(|name| name.value) else { continue };
        let Some(text) = name.string().filter(|text| !text.is_empty()) else { continue };
        let first = *first_uses.entry(text).or_insert(name.span());
        if first != name.span() {
            let (text, line) = (shown(name.text()), file.lines().line(first.start));
            report.warn(name.span(), format!("the name {text} is already used on line {line}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_literal_names_of_outermost_calls_count() {
        let duplicated = rule("duplicated-name").in_build_file();
        duplicated.warns("a(name = 'x')\nb(name = \"x\")");
        duplicated.warns("a(name = 'x')\n[b(name = 'x') for c in d]");
        duplicated.accepts("a(name = 'x', b = c(name = 'x'))\na(name = N)\na(name = N)");
    }
}
