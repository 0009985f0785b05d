//! Checks that formatted text has the comments and the meaning of the original.
//!
//! The meaning is a hash of the tree that ignores just what formatting may change. It is computed
//! from the two parsed texts alone, so a mistake in a rewrite or in the printer cannot hide itself.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::comments::Directive;
use super::rewrites::shortened;
use super::{Fault, FileType, Style};
use crate::semantic::Names;
use crate::syntax::string::Literal;
use crate::syntax::{BinaryOp, Node, NodeKind, Tree};

pub fn compare(original: &Tree, result: &Tree, style: Style) -> Result<(), Fault> {
    let comments = |tree: &Tree| unordered(tree.comments().map(|comment| hash(tree.text(comment))));
    if comments(original) != comments(result) {
        return Err(Fault::CommentsChanged);
    }
    let any_list_may_be_sorted =
        original.comments().any(|comment| Directive::KeepSorted.is_in(original.text(comment)));
    let meaning =
        |tree| Meaning { style, any_list_may_be_sorted, hashes: Vec::new() }.of_file(tree);
    if meaning(original) != meaning(result) {
        return Err(Fault::MeaningChanged);
    }
    Ok(())
}

fn hash(value: impl Hash) -> u64 {
    mix(0, FxBuildHasher.hash_one(value))
}

fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    let product = u128::from(product as u64 ^ (product >> 64) as u64 ^ b) * 0xD1B5_4A32_D192_ED03;
    product as u64 ^ (product >> 64) as u64
}

fn ordered(seed: u64, parts: impl Iterator<Item = u64>) -> u64 {
    parts.fold(seed, mix)
}

fn unordered(parts: impl Iterator<Item = u64>) -> u64 {
    parts.fold(0, u64::wrapping_add)
}

/// What formatting may do to the strings in a value.
#[derive(Clone, Copy, Default)]
struct Freedom {
    shorten: bool,
    sort: bool,
}

struct Meaning<'c> {
    style: Style<'c>,
    any_list_may_be_sorted: bool,
    /// For each node so far.
    hashes: Vec<u64>,
}

impl Meaning<'_> {
    /// Loads may move, so they count by what each statement sees of them, and by what is bound in
    /// the end.
    fn of_file(mut self, tree: &Tree) -> u64 {
        self.hashes.reserve(tree.nodes().len());
        for node in tree.nodes() {
            self.hashes.push(self.of_node(node));
        }
        let (mut loaded, mut sum) = (FxHashMap::default(), 0);
        for statement in tree.statements() {
            if statement.kind() == NodeKind::Load {
                loaded.extend(bindings(statement));
                continue;
            }
            let names = Names::of(statement);
            let seen = names.mentioned_at_load_time().filter_map(|name| loaded.get(&name).copied());
            sum = mix(mix(sum, self.known(statement)), unordered(seen));
            for global in names.globals() {
                loaded.remove(&global.name);
            }
        }
        mix(sum, unordered(loaded.into_values()))
    }

    fn known(&self, node: Node) -> u64 {
        self.hashes[node.id().index()]
    }

    fn of_node(&self, node: Node) -> u64 {
        use NodeKind::*;
        let children = || node.children().map(|child| self.known(child));
        let seed = match node.kind() {
            String => return hash(&*node.string().unwrap_or_default()),
            Bytes => return mix(1, hash(&*Literal::new(node.text()).value())),
            Ident | Name => return mix(2, hash(node.text())),
            Int | Float => return mix(node.kind() as u64, of_number(node)),
            // These wrappers come and go: parentheses, and the `else` around a lone `if`.
            Paren | Else | Block if node.children().len() == 1 => return children().sum(),
            If => {
                return children()
                    .rev()
                    .reduce(|otherwise, branch| mix(branch, otherwise))
                    .unwrap_or(0);
            }
            Load => return unordered(bindings(node).collect::<FxHashMap<_, _>>().into_values()),
            List if self.any_list_may_be_sorted => {
                return self.of_value(node, Freedom { shorten: false, sort: true });
            }
            Call => return self.of_call(node),
            Def => return self.of_def(node),
            Binary => return of_operands(node, 0, |operand| self.known(operand)),
            Unary | Comprehension => hash(node.tree().token(node.first_token()).kind),
            Assign => hash(node.as_assign().map(|assign| assign.operator())),
            kind => kind as u64,
        };
        ordered(seed, children())
    }

    fn of_call(&self, node: Node) -> u64 {
        let Some(call) = node.as_call() else { return 0 };
        let (rule, config) = (call.callee.without_parens().text(), self.style.config);
        let is_unordered = self.style.file_type == FileType::Module && rule == b"use_repo";
        let (mut positional, mut named, mut repositories) =
            (self.known(call.callee), 0u64, Vec::new());
        for argument in call.arguments() {
            let value = match argument.name {
                Some(name) if self.style.file_type.is_declarative() => {
                    let freedom = Freedom {
                        shorten: config.holds_labels(rule, name),
                        sort: config.is_sorted(rule, name),
                    };
                    mix(hash(name), self.of_value(argument.value, freedom))
                }
                _ => self.known(argument.node),
            };
            match argument.node.kind() {
                NodeKind::Keyword | NodeKind::Star | NodeKind::StarStar => {
                    named = named.wrapping_add(value)
                }
                _ if is_unordered => repositories.push(value),
                _ => positional = mix(positional, value),
            }
        }
        mix(positional, named ^ of_set(&mut repositories))
    }

    fn of_value(&self, node: Node, freedom: Freedom) -> u64 {
        let node = node.without_parens();
        let inner = |child| self.of_value(child, freedom);
        match node.kind() {
            _ if !freedom.shorten && !freedom.sort => self.known(node),
            NodeKind::String if freedom.shorten => {
                self.of_label(&node.string().unwrap_or_default())
            }
            NodeKind::List | NodeKind::Set => {
                let item = |child| self.of_value(child, Freedom { sort: false, ..freedom });
                if !freedom.sort && !self.any_list_may_be_sorted {
                    return ordered(node.kind() as u64, node.children().map(item));
                }
                let is_string = |child: &Node| {
                    let (_, count) = joined_strings(*child);
                    count == child.without_parens().children().len().max(1)
                };
                let mut strings: Vec<_> = node.children().filter(is_string).map(item).collect();
                ordered(
                    of_set(&mut strings),
                    node.children().filter(|child| !is_string(child)).map(item),
                )
            }
            NodeKind::Binary if freedom.shorten => match joined_strings(node) {
                (_, 0) => of_operands(node, 0, inner),
                (label, count) if count == node.children().len() => self.of_label(&label),
                (start, count) => mix(hash(&start[..]), of_operands(node, count, inner)),
            },
            NodeKind::Binary => of_operands(node, 0, inner),
            NodeKind::Call
                if node
                    .as_call()
                    .is_some_and(|call| call.callee.without_parens().text() == b"select") =>
            {
                unordered(node.children().map(inner))
            }
            NodeKind::Dict => ordered(3, node.children().flat_map(Node::children).map(inner)),
            _ => self.known(node),
        }
    }

    fn of_label(&self, label: &[u8]) -> u64 {
        hash(shortened(label, self.style).as_deref().unwrap_or(label))
    }

    /// A docstring counts without its white space, and without the backslashes that white space can
    /// affect.
    fn of_def(&self, def: Node) -> u64 {
        let header = def.children().take(4).map(|child| self.known(child));
        let body = def.as_def().into_iter().flat_map(|def| def.body.children()).enumerate().map(
            |(index, statement)| {
                let Some(mut text) =
                    statement.without_parens().string().filter(|_| index == 0).map(Cow::into_owned)
                else {
                    return self.known(statement);
                };
                text.retain(|&byte| !byte.is_ascii_whitespace() && byte != b'\\');
                hash(text)
            },
        );
        ordered(NodeKind::Def as u64, header.chain(body))
    }
}

fn of_set(items: &mut Vec<u64>) -> u64 {
    items.sort_unstable();
    items.dedup();
    ordered(4, items.iter().copied())
}

/// The operands of `binary` from index `first` on, with the operators between them.
fn of_operands<'t>(binary: Node<'t>, first: usize, of_operand: impl Fn(Node<'t>) -> u64) -> u64 {
    let operators = binary
        .children()
        .rev()
        .skip(1)
        .rev()
        .skip(first.saturating_sub(1))
        .map(|left| hash(left.operator_after()));
    mix(ordered(5, operators), ordered(6, binary.children().skip(first).map(of_operand)))
}

/// A lone string, or the parts of a label that are added up at the start of `node`, as one, and how
/// many they are.
fn joined_strings(node: Node<'_>) -> (Cow<'_, [u8]>, usize) {
    let node = node.without_parens();
    let Some(binary) = node.as_binary() else {
        return node.string().map_or((Cow::Borrowed(b""), 0), |value| (value, 1));
    };
    let mut is_added =
        binary.first.without_parens().string().is_some_and(|first| first.starts_with(b"//"));
    let strings: Vec<_> = binary
        .operands()
        .map_while(|operand| {
            let value =
                operand.without_parens().string().filter(|text| is_added && !text.contains(&b' '));
            is_added = operand.operator_after() == Some(BinaryOp::Add);
            value
        })
        .collect();
    (strings.concat().into(), strings.len())
}

fn of_number(number: Node) -> u64 {
    let text = number.text();
    match (number.kind(), str::from_utf8(text).map(str::parse::<f64>)) {
        (NodeKind::Float, Ok(Ok(value))) => value.to_bits(),
        (NodeKind::Float, _) => 0,
        _ => hash(text.strip_prefix(b"0o").map_or(text.to_vec(), |digits| [b"0", digits].concat())),
    }
}

fn bindings(load: Node<'_>) -> impl Iterator<Item = (Cow<'_, [u8]>, u64)> {
    load.as_load().into_iter().flat_map(|load| {
        let module = load.module.string().unwrap_or_default();
        load.symbols().map(move |symbol| {
            let origin = hash((&module, &symbol.original, &symbol.local));
            (symbol.local, origin)
        })
    })
}
