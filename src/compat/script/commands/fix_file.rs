//! `fix`, and the fixes that concern a whole file.

use super::fix_rule;
use super::loads::remove_symbols;
use crate::compat::script::file::{Done, Edit, File};
use crate::edit::document::RuleId;
use crate::edit::{ItemLines, NewItem, comments_in};
use crate::lint;
use crate::syntax::{Call, Node, NodeKind, Span};

#[derive(Clone, Copy)]
pub enum Fix {
    Rule(fn(&mut Edit, Call)),
    /// Runs only when the target is the package.
    File(fn(&mut File) -> Done),
}

/// In the order in which they run.
const FIXES: [(&str, Fix); 14] = [
    ("sortGlob", Fix::Rule(fix_rule::sort_globs)),
    ("splitOptions", Fix::Rule(fix_rule::split_options)),
    ("shortenLabels", Fix::Rule(fix_rule::shorten_labels)),
    ("removeVisibility", Fix::Rule(fix_rule::remove_default_visibility)),
    ("removeTestOnly", Fix::Rule(fix_rule::remove_default_testonly)),
    ("genruleRenameDepsTools", Fix::Rule(fix_rule::rename_genrule_deps)),
    ("genruleFixHeuristicLabels", Fix::Rule(fix_rule::locate_genrule_labels)),
    ("sortExportsFiles", Fix::Rule(fix_rule::sort_exported_files)),
    ("varref", Fix::Rule(fix_rule::expand_varref)),
    ("mergeLiteralLists", Fix::Rule(fix_rule::merge_lists)),
    ("movePackageToTop", Fix::File(move_package_to_top)),
    ("usePlusEqual", Fix::File(use_plus_equal)),
    ("unusedLoads", Fix::File(remove_unused_loads)),
    ("moveLicenses", Fix::File(move_licenses)),
];

impl Fix {
    /// No name means all of them.
    pub fn named(names: &[&str]) -> Result<Vec<Fix>, String> {
        if let Some(unknown) =
            names.iter().find(|&name| FIXES.iter().all(|(known, _)| known != name))
        {
            return Err(format!(
                "`{unknown}` is not a fix: choose from {}",
                FIXES.map(|(name, _)| name).join(", ")
            ));
        }
        Ok(FIXES
            .iter()
            .filter(|(name, _)| names.is_empty() || names.contains(name))
            .map(|&(_, fix)| fix)
            .collect())
    }
}

pub fn apply(file: &mut File, rule: RuleId, fixes: &[Fix]) -> Done {
    let is_whole_file = file.call(rule)?.callee.text() == b"package";
    let rules = if is_whole_file {
        file.document.rules().map(|(rule, _)| rule).collect()
    } else {
        vec![rule]
    };
    fixes.iter().try_for_each(|&fix| match fix {
        Fix::Rule(fix) => rules.iter().try_for_each(|&rule| {
            // An earlier fix may have rewritten the call away.
            file.edit_chunk(rule.chunk, |edit, _| {
                edit.file.document.call(rule).into_iter().for_each(|call| fix(edit, call));
                Ok(())
            })
        }),
        Fix::File(fix) if is_whole_file => fix(file),
        Fix::File(_) => Ok(()),
    })
}

fn move_package_to_top(file: &mut File) -> Done {
    let may_precede = |statement: Node| {
        matches!(statement.kind(), NodeKind::String | NodeKind::Assign | NodeKind::Load)
    };
    file.touched.extend(lint::move_package_up(&mut file.document, may_precede));
    Ok(())
}

/// `x.append(y)` becomes `x += [y]`, and `x.extend(y)` becomes `x += y`.
fn use_plus_equal(file: &mut File) -> Done {
    let chunks: Vec<_> = file.document.chunks().collect();
    chunks.into_iter().try_for_each(|chunk| {
        file.edit_chunk(chunk, |edit, statement| {
            if let Some(code) = as_plus_equal(statement) {
                edit.editor.replace(statement.span(), code);
            }
            Ok(())
        })
    })
}

fn as_plus_equal(statement: Node) -> Option<Vec<u8>> {
    let call = statement.as_call().filter(|call| call.arguments().len() == 1)?;
    let method = call.callee.as_dot()?;
    let variable = method.object.ident()?;
    let value = call.arguments().find(|only| only.node == only.value)?.value;
    let comments = |node: Node| comments_in(node.tree(), node.span()).count();
    let code = match method.name.text() {
        b"append" => [variable, b" += [", value.text(), b"]"].concat(),
        b"extend" => [variable, b" += ", value.text()].concat(),
        _ => return None,
    };
    // A sum may break its lines only inside brackets.
    (comments(statement) == comments(value)
        && crate::syntax::parse(&code[..]).is_ok_and(|tree| tree.statements().len() == 1))
    .then_some(code)
}

fn remove_unused_loads(file: &mut File) -> Done {
    let tree = crate::syntax::parse(file.document.render()).map_err(|error| error.message)?;
    let (unneeded, mut ordinals) = (lint::unneeded_loads(&tree), 0..);
    remove_symbols(file, |_, _| {
        ordinals.next().is_some_and(|it| unneeded.binary_search(&it).is_ok())
    })
}

/// `licenses(["notice"])` becomes `package(licenses = ["notice"])`.
fn move_licenses(file: &mut File) -> Done {
    let document = &file.document;
    let found = document
        .chunks()
        .find_map(|chunk| Some((chunk, document.chunk(chunk).call_of("licenses")?)));
    let Some((chunk, call)) = found.filter(|(_, call)| call.arguments().len() == 1) else {
        return Ok(());
    };
    let Some(value) = call.arguments().next().map(|only| only.value) else { return Ok(()) };
    let (tree, whole) = (call.node.tree(), ItemLines::of(call.node).whole());
    let has_variable = value.subtree().any(|node| node.kind() == NodeKind::Ident);
    let has_inner_comment =
        comments_in(tree, call.node.span()).count() > comments_in(tree, value.span()).count();
    let mut attribute = NewItem::from([b"licenses = ", value.text()].concat());
    attribute.inherit_comments(call.node);
    let dropped = Span { start: ItemLines::of(call.node).own_above(tree).start, ..whole };
    let package = RuleId::of_statement(file.package_call()?);
    if has_variable || has_inner_comment || file.call(package)?.keyword("licenses").is_some() {
        return Ok(());
    }
    file.edit_rule(package, |edit, call| {
        edit.editor.insert_item(call.node, call.arguments().len(), attribute);
        Ok(())
    })?;
    file.document.delete_statement(chunk, dropped).map_err(|error| error.message)
}
