//! The outline of a file, and the search for a target or function in the workspace.

use std::sync::Arc;

use lsp_types::{DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind};

use super::references::in_each_file;
use crate::format::FileType;
use crate::lsp::code::targets::name_of_call;
use crate::lsp::file::{File, Place, Snapshot};
use crate::syntax::{Node, Span, View};
use crate::text::decode;
use crate::workspace::{Site, SourceFile};

/// A client asks again as the query grows.
const MOST_RESULTS: usize = 200;

struct Symbol {
    name: String,
    /// For a target: what makes it.
    detail: Option<String>,
    kind: SymbolKind,
    word: Place,
    whole: Span,
}

fn declared_in(file: &Arc<SourceFile>) -> Vec<Symbol> {
    let symbol = |statement: Node| {
        let (word, kind, detail) = match statement.view() {
            View::Def(def) => (def.name, SymbolKind::FUNCTION, None),
            View::Assign(assign) if assign.target.ident().is_some() && !assign.is_augmented() => {
                (assign.target, SymbolKind::VARIABLE, None)
            }
            View::Call(call) => {
                (call.keyword("name")?.value, SymbolKind::OBJECT, Some(decode(call.callee.text())))
            }
            _ => return None,
        };
        let name = decode(&word.string().unwrap_or(word.text().into()));
        let word = Place::from(&Site::new(file, word));
        (!name.trim().is_empty()).then(|| Symbol {
            name,
            detail,
            kind,
            word,
            whole: statement.span(),
        })
    };
    file.tree.statements().filter_map(symbol).collect()
}

#[expect(deprecated, reason = "lsp-types has no other way to leave the field out")]
impl Symbol {
    fn nested(self, file: &File) -> DocumentSymbol {
        let Symbol { name, detail, kind, word, whole } = self;
        let (range, selection_range) = (file.text.range(whole), file.text.range(word.span));
        let (tags, deprecated, children) = (None, None, None);
        DocumentSymbol { name, detail, kind, tags, deprecated, range, selection_range, children }
    }

    fn flat(self, location: Location) -> SymbolInformation {
        let Symbol { name, detail: container_name, kind, .. } = self;
        SymbolInformation { name, kind, tags: None, deprecated: None, location, container_name }
    }
}

fn located(snapshot: &Snapshot, symbols: Vec<Symbol>) -> Vec<SymbolInformation> {
    let mut locate = snapshot.locator();
    symbols
        .into_iter()
        .filter_map(|it| locate(&it.word).map(|location| it.flat(location)))
        .collect()
}

pub fn of_file(file: &File) -> Option<DocumentSymbolResponse> {
    let symbols = declared_in(&file.code()?);
    Some(match file.snapshot.client.nests_symbols {
        true => Vec::from_iter(symbols.into_iter().map(|symbol| symbol.nested(file))).into(),
        false => located(&file.snapshot, symbols).into(),
    })
}

/// The better come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    WholeName,
    Part,
    /// The query's characters are there, in its order.
    Scattered,
}

/// `query` is in lower case.
fn matches(name: &str, query: &str) -> Option<Match> {
    let name = name.to_lowercase();
    let mut rest = name.chars();
    match name.rsplit(':').next() {
        Some(last) if last == query => Some(Match::WholeName),
        _ if name.contains(query) => Some(Match::Part),
        _ => query.chars().all(|it| rest.any(|own| own == it)).then_some(Match::Scattered),
    }
}

pub fn search(snapshots: &[Snapshot], query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let search = |snapshot: &Snapshot| {
        let workspace = &snapshot.workspace;
        let mut symbols = in_each_file(workspace, |file| match FileType::of(&file.path) {
            FileType::Bzl => declared_in(file),
            _ => Vec::new(),
        });
        symbols.retain(|symbol| symbol.detail.is_none() && matches(&symbol.name, &query).is_some());
        for target in workspace.all_packages().iter().flat_map(|package| &package.targets) {
            let name = target.label.to_string();
            symbols.extend(matches(&name, &query).map(|_| {
                let (word, detail) = (&name_of_call(&target.call), Some(target.class.to_string()));
                let whole = target.call.node().span();
                Symbol { name, detail, kind: SymbolKind::OBJECT, word: word.into(), whole }
            }));
        }
        symbols.sort_by_cached_key(|symbol| (matches(&symbol.name, &query), symbol.name.len()));
        symbols.truncate(MOST_RESULTS);
        located(snapshot, symbols)
    };
    snapshots.iter().filter(|snapshot| snapshot.is_workspace()).flat_map(search).collect()
}
