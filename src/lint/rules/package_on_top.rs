//! `package()` below a target. `buildfix edit 'fix movePackageToTop'` makes the same move.

use super::prelude::*;
use crate::edit::document::{ChunkId, Document, Key};
use crate::semantic::Names;

const EXPLANATION: Explanation = Explanation {
    summary: "`package()` stands below a target.",
    reason: "Its defaults look as if they held for the whole file. Only loads, `licenses()` and \
             `package_group()` belong above it. A file that assigns a variable first is accepted.",
    example: "# BUILD\nexports_files([\"LICENSE\"])\n\npackage(default_testonly = True)",
    advice: "The fix moves the call up, with its comments.",
};

pub fn rules() -> Vec<Rule> {
    let files = &[FileType::Build, FileType::Bzl, FileType::Generic];
    vec![
        Rule::new("package-on-top", EXPLANATION, check)
            .on([Trigger::Builtin("package")])
            .only_in(files),
    ]
}

fn may_precede(statement: Node) -> bool {
    match statement.as_call() {
        Some(call) => matches!(call.callee.text(), b"licenses" | b"package_group"),
        None => matches!(statement.kind(), NodeKind::String | NodeKind::Load),
    }
}

fn check<'t>(file: &File<'t>, package: Node<'t>, report: &mut Report) {
    let root = file.tree.root();
    let index = root.index_of(package);
    let above = root.children().take(index);
    if root.children().nth(index) != Some(package)
        || above.clone().any(|statement| statement.kind() == NodeKind::Assign)
    {
        return;
    }
    let Some(first_target) = above.clone().find(|&statement| !may_precede(statement)) else {
        return;
    };
    let is_package = |it: Node| it.as_call().is_some_and(|call| call.callee.text() == b"package");
    let names = file.names();
    let mut needed = names.references_in(package).iter().filter_map(|read| names.resolve(read));
    let fix = Fix::new("move it above the first target")
        .with(Edit::Statements(|document| {
            move_package_up(document, may_precede);
        }))
        .unless(above.clone().any(is_package), "the file has another `package()`")
        .unless(
            needed.any(|binding| binding.node.id() > first_target.id()),
            "it uses a name that is bound further down",
        );
    report.warn(package.span(), "`package()` should stand above the targets").fix(fix);
}

/// Moves `package()` to just below the statements at the top that `may_precede` it, unless it uses
/// a variable that is set further down. Gives its new place.
pub fn move_package_up(document: &mut Document, may_precede: fn(Node) -> bool) -> Option<ChunkId> {
    let above = document.end_of_leading(|chunk| chunk.statement().is_none_or(may_precede));
    let package =
        document.find(&Key::Package).next().filter(|&it| document.previous(it) != above)?;
    let names = Names::of(document.chunk(package).tree.root());
    let variables = names.unresolved().map(|read| Key::Variable(read.name().to_vec()));
    let is_held =
        variables.flat_map(|key| document.find(&key)).any(|assignment| assignment > above);
    (!is_held).then(|| document.move_after(package, above))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_call_moves_above_the_first_target() {
        let on_top = rule("package-on-top").in_build_file();
        on_top.fixes(
            "licenses([])\n\n# Of a\na()\n\n# Defaults\npackage()",
            "licenses([])\n\n# Defaults\npackage()\n\n# Of a\na()",
        );
        on_top.suggests("a()\nload('f', 'B')\npackage(b = B)");
        on_top.suggests("package()\na()\npackage()");
        on_top.accepts("'Doc.'\nload('f', 'a')\npackage_group()\npackage()\na()");
        on_top.accepts("a()\nB = 1\npackage(b = B)");
    }
}
