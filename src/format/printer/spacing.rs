//! Decides where a blank line separates two statements.

use crate::format::FileType;
use crate::format::draft::{Draft, Shape};
use crate::syntax::{NodeId, NodeKind};

pub fn blank_line_between(draft: &Draft, first: NodeId, second: NodeId, in_block: bool) -> bool {
    let either = |kind| draft[first].kind == kind || draft[second].kind == kind;
    let as_written = || draft.line_between(draft[first].span.end, draft[second].span.start);
    if !draft.comments(first).after.is_empty() {
        true
    } else if draft[first].shape == Shape::Verbatim {
        let rest = &draft.tree.source()[draft[first].span.end as usize..];
        rest.iter()
            .take_while(|byte| byte.is_ascii_whitespace())
            .filter(|&&byte| byte == b'\n')
            .count()
            > 1
    } else if !draft.comments(second).before.is_empty() || draft[second].shape == Shape::Verbatim {
        true
    } else if either(NodeKind::Load) {
        draft[first].kind != draft[second].kind
    } else if draft.style.file_type == FileType::Module && belong_together(draft, first, second) {
        false
    } else {
        let is_declaration = draft.style.file_type.is_declarative() && !in_block;
        is_declaration || draft[second].is_comment_block() || either(NodeKind::Def) || as_written()
    }
}

/// The groups of MODULE.bazel: like dependencies, a dependency and its override, includes, one
/// extension's uses.
fn belong_together(draft: &Draft, first: NodeId, second: NodeId) -> bool {
    let argument = |call, name: &str| {
        let found = draft
            .arguments(call)
            .iter()
            .find(|&&argument| draft.keyword(argument) == Some(name.as_bytes()));
        found.map(|&argument| draft.value(argument))
    };
    let string = |call, name| draft.string(argument(call, name)?);
    let is_for_development = |call| {
        argument(call, "dev_dependency")
            .is_some_and(|value| draft.ident(value).is_none_or(|name| name == b"True"))
    };
    match (draft.callee(first), draft.callee(second)) {
        (b"bazel_dep", b"bazel_dep") => is_for_development(first) == is_for_development(second),
        (
            b"bazel_dep",
            b"archive_override"
            | b"git_override"
            | b"local_path_override"
            | b"multiple_version_override"
            | b"single_version_override",
        ) => string(first, "name").is_some_and(|name| Some(name) == string(second, "module_name")),
        (b"include", b"include") => true,
        (b"use_repo", next) if next != b"use_repo" => false,
        _ => extension_used(draft, first)
            .is_some_and(|name| Some(name) == extension_used(draft, second)),
    }
}

/// The `x` of `x = use_extension(...)`, `x.tag(...)` or `use_repo(x, ...)`.
fn extension_used<'t>(draft: &Draft<'t>, statement: NodeId) -> Option<&'t [u8]> {
    let variable = match (draft[statement].kind, draft.children(statement)) {
        (NodeKind::Assign, &[target, value]) if draft.callee(value) == b"use_extension" => target,
        (NodeKind::Call, &[_, first, ..]) if draft.callee(statement) == b"use_repo" => first,
        (NodeKind::Call, &[callee, ..]) if draft[callee].kind == NodeKind::Dot => {
            draft.object(callee)
        }
        _ => return None,
    };
    draft.ident(variable)
}
