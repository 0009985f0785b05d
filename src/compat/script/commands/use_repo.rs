//! `use_repo_add` and `use_repo_remove`, for MODULE.bazel.

use rustc_hash::FxHashSet;

use super::comments::own_line_comments;
use crate::compat::script::command::Extension;
use crate::compat::script::file::{Done, File};
use crate::compat::script::values::is_identifier;
use crate::edit::Comments;
use crate::edit::document::{Chunk, ChunkId};
use crate::format::{FileType, compare_list_items};
use crate::label::{Label, PackagePath, Repository};
use crate::syntax::string::quote;
use crate::syntax::{Call, Node, NodeKind, View};
use crate::text::decode;

/// `variable = use_extension(file, name)`.
struct Usage {
    variable: Vec<u8>,
    extension: ExtensionId,
    is_isolated: bool,
}

/// Variables that agree in all of this share their repositories.
#[derive(PartialEq)]
struct ExtensionId {
    file: Option<Label>,
    name: Vec<u8>,
    is_for_development: bool,
}

/// Reads a label in which the module may go by its own name.
fn label(file: &File, text: &str) -> Option<Label> {
    let module =
        file.document.chunks().find_map(|chunk| file.document.chunk(chunk).call_of("module"));
    let own_name = module
        .and_then(|module| module.keyword("repo_name").or(module.keyword("name"))?.value.string());
    let mut label = Label::parse(text, &PackagePath::default()).ok()?;
    if label.repository.name().map(str::as_bytes) == own_name.as_deref() {
        label = label.with_repository(Repository::Main);
    }
    Some(label)
}

fn usage(file: &File, chunk: &Chunk) -> Option<Usage> {
    let assignment = chunk.statement()?.as_assign()?;
    let call = assignment.value.as_call().filter(|call| call.callee.text() == b"use_extension")?;
    let string = |index, name| call.keyword(name).or(call.arguments().nth(index))?.value.string();
    let is_set = |name| call.keyword(name).is_some_and(|flag| flag.value.text() != b"False");
    let extension = ExtensionId {
        file: label(file, &decode(&string(0, "extension_bzl_file")?)),
        name: string(1, "extension_name")?.into_owned(),
        is_for_development: is_set("dev_dependency"),
    };
    Some(Usage {
        variable: assignment.target.ident()?.to_vec(),
        extension,
        is_isolated: is_set("isolate"),
    })
}

/// The variables that stand for the extension.
fn variables(file: &File, command: &str, extension: &Extension) -> Done<Vec<Vec<u8>>> {
    if file.file_type != FileType::Module {
        return Err(format!("{command}: only applies to MODULE.bazel files"));
    }
    let usages: Vec<_> = file
        .document
        .chunks()
        .filter_map(|chunk| usage(file, file.document.chunk(chunk)))
        .collect();
    let sharing = |extension: &ExtensionId| -> Vec<_> {
        let shared =
            usages.iter().filter(|usage| !usage.is_isolated && usage.extension == *extension);
        shared.map(|usage| usage.variable.clone()).collect()
    };
    match extension {
        Extension::Variable(name) => {
            match usages.iter().find(|usage| usage.variable == name.as_bytes()) {
                Some(usage) if usage.is_isolated => Ok(vec![usage.variable.clone()]),
                Some(usage) => Ok(sharing(&usage.extension)),
                None => Err(format!(
                    "{command}: no use_extension assignment to variable {name:?} found"
                )),
            }
        }
        &Extension::Defined { file: ref path, ref name, is_for_development } => {
            let found = sharing(&ExtensionId {
                file: label(file, path),
                name: name.clone().into(),
                is_for_development,
            });
            Some(found).filter(|found| !found.is_empty()).ok_or_else(|| {
                format!(
                    "{command}: no use_extension assignment found \
                     for extension {name:?} defined in {path:?}"
                )
            })
        }
    }
}

fn use_repo_calls<'f>(file: &'f File, variables: &[Vec<u8>]) -> Vec<(ChunkId, Call<'f>)> {
    let calls = file
        .document
        .chunks()
        .filter_map(|chunk| Some((chunk, file.document.chunk(chunk).call_of("use_repo")?)));
    let is_ours = |call: Call| {
        call.arguments()
            .next()
            .is_some_and(|first| variables.iter().any(|name| name == first.node.text()))
    };
    calls.filter(|&(_, call)| is_ours(call)).collect()
}

/// Adds an empty `use_repo` below the last assignment or tag of the extension.
fn new_use_repo(file: &mut File, variables: &[Vec<u8>]) -> Done<ChunkId> {
    let used_by = |chunk: ChunkId| {
        let statement = file.document.chunk(chunk).statement()?;
        let head = match statement.view() {
            View::Call(_) => statement.chain().last()?,
            View::Assign(assign) => assign.target,
            _ => return None,
        };
        Some((chunk, variables.iter().find(|&name| Some(&name[..]) == head.ident())?))
    };
    let (above, variable) =
        file.document.chunks_backwards().find_map(used_by).ok_or("the extension is not used")?;
    file.document
        .insert_after(above, &[b"use_repo(", &variable[..], b")\n"].concat())
        .map_err(|error| error.message)
}

pub fn add(file: &mut File, extension: &Extension, repositories: &[String]) -> Done {
    let variables = variables(file, "use_repo_add", extension)?;
    let calls = use_repo_calls(file, &variables);
    let arguments = calls.iter().flat_map(|(_, call)| call.arguments());
    let mut present: FxHashSet<_> =
        arguments.filter_map(|argument| Some(argument.value.string()?.into_owned())).collect();
    let mut missing: Vec<_> = repositories.iter().map(|word| with_alias(word)).collect();
    missing.retain(|(_, name)| present.insert(name.as_bytes().to_vec()));
    missing.sort_by(|(a_alias, a), (b_alias, b)| {
        a_alias.cmp(b_alias).then_with(|| compare_list_items(a.as_bytes(), b.as_bytes()))
    });
    let chunk = match calls.last() {
        Some(&(chunk, _)) => chunk,
        None if missing.is_empty() => return Ok(()),
        None => new_use_repo(file, &variables)?,
    };
    file.edit_chunk(chunk, |edit, call| {
        let (count, mut later) = (call.items().len(), call.items().skip(1).peekable());
        // Code and comment lines divide the names into groups, and new ones join the last.
        let divides =
            |other: Node| other.kind() != NodeKind::String || !own_line_comments(other).is_empty();
        let last_divider = call
            .items()
            .skip(1)
            .rfind(|&other| other.kind() != NodeKind::Keyword && divides(other));
        for (alias, name) in missing {
            let goes_before = |other: &Node| {
                alias.is_some()
                    || last_divider.is_some_and(|divider| other.span() <= divider.span())
                    || other
                        .string()
                        .is_some_and(|other| compare_list_items(&other, name.as_bytes()).is_le())
            };
            while later.next_if(goes_before).is_some() {}
            let alias = alias.map(|alias| format!("{alias} = ")).unwrap_or_default();
            edit.editor.insert_item(
                call,
                count - later.len(),
                [alias.into(), quote(name.as_bytes())].concat(),
            );
        }
        Ok(())
    })
}

/// `alias=name` imports a repository under another name.
fn with_alias(word: &str) -> (Option<&str>, &str) {
    word.split_once('=')
        .filter(|(alias, _)| is_identifier(alias))
        .map_or((None, word), |(alias, name)| (Some(alias), name))
}

pub fn remove(file: &mut File, extension: &Extension, repositories: &[String]) -> Done {
    let variables = variables(file, "use_repo_remove", extension)?;
    let unwanted: FxHashSet<_> = repositories.iter().map(String::as_bytes).collect();
    let chunks: Vec<_> =
        use_repo_calls(file, &variables).into_iter().map(|(chunk, _)| chunk).collect();
    file.touched.extend(&chunks);
    chunks.into_iter().try_for_each(|chunk| {
        file.edit_chunk(chunk, |edit, statement| {
            for (index, argument) in
                statement.as_call().into_iter().flat_map(Call::arguments).enumerate()
            {
                if argument.value.string().is_some_and(|name| unwanted.contains(&*name)) {
                    edit.editor.remove_item(statement, index, Comments::Drop);
                }
            }
            Ok(())
        })
    })
}
