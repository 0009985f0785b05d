//! One top-level statement, or one block of comments, parsed on its own.

use std::rc::Rc;

use crate::syntax::{Call, LineIndex, Node, NodeId, NodeKind, Span, Tree, View};

/// Where a rule stood before any edit.
#[derive(Clone, Copy)]
pub struct Origin {
    pub span: Span,
    pub first_line: u32,
    pub last_line: u32,
}

#[derive(Clone)]
pub struct Chunk {
    pub tree: Rc<Tree<'static>>,
    /// The calls that no other call holds, in order. Each counts as a rule.
    calls: Vec<NodeId>,
}

/// What a chunk is looked up by.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    /// A call that is a statement, by its literal name. That is empty if it has none.
    Rule(Vec<u8>),
    /// A call whose result is assigned, by its literal name.
    AssignedRule(Vec<u8>),
    /// An assignment to the variable, or a call of a method that changes it.
    Variable(Vec<u8>),
    Load,
    /// A load, by the file that it names.
    LoadOf(Vec<u8>),
    Package,
    ExportedFiles,
}

impl Chunk {
    pub fn new(tree: Tree<'static>) -> Chunk {
        let mut outermost: Vec<Node> = Vec::new();
        // Parents come after their children.
        for call in tree.nodes().rev().filter(|node| node.kind() == NodeKind::Call) {
            if !outermost.last().is_some_and(|outer| outer.span().contains(call.span())) {
                outermost.push(call);
            }
        }
        let calls = outermost.iter().rev().map(|call| call.id()).collect();
        Chunk { tree: Rc::new(tree), calls }
    }

    pub fn statement(&self) -> Option<Node<'_>> {
        self.tree.statements().next()
    }

    pub fn is_a(&self, kind: NodeKind) -> bool {
        self.statement().is_some_and(|statement| statement.kind() == kind)
    }

    /// The statement, if it is a call.
    pub fn rule(&self) -> Option<Call<'_>> {
        self.statement()?.as_call()
    }

    /// The statement, if it is a call of `function`.
    pub fn call_of(&self, function: &str) -> Option<Call<'_>> {
        self.rule().filter(|call| call.callee.text() == function.as_bytes())
    }

    pub fn call(&self, ordinal: usize) -> Option<Call<'_>> {
        self.tree.node(*self.calls.get(ordinal)?).as_call()
    }

    pub fn calls(&self) -> impl Iterator<Item = Call<'_>> {
        (0..self.calls.len()).filter_map(|ordinal| self.call(ordinal))
    }

    /// The places of its calls in the file, in which it starts at `offset`.
    pub fn origins(&self, offset: u32, lines: &LineIndex) -> Vec<Origin> {
        let origin = |call: Call| {
            let span =
                Span { start: offset + call.node.span().start, end: offset + call.node.span().end };
            Origin { span, first_line: lines.line(span.start), last_line: lines.line(span.end - 1) }
        };
        self.calls().map(origin).collect()
    }

    pub fn keys(&self) -> Vec<Key> {
        let Some(statement) = self.statement() else { return Vec::new() };
        let variable = |node: Node| Some(Key::Variable(node.ident()?.to_vec()));
        let role = match statement.view() {
            View::Load(load) => {
                let module = load.module.string().unwrap_or_default();
                return vec![Key::Load, Key::LoadOf(module.into_owned())];
            }
            View::Assign(assign) => {
                let call = assign.value.as_call().filter(|_| self.calls.len() == 1);
                let rule = call.map(|call| Key::AssignedRule(written_name(call)));
                return variable(assign.target).into_iter().chain(rule).collect();
            }
            View::Call(call) => match call.callee.text() {
                b"package" => Some(Key::Package),
                b"exports_files" => Some(Key::ExportedFiles),
                _ => mutated_by(call).and_then(variable),
            },
            _ => None,
        };
        statement
            .as_call()
            .map(|call| Key::Rule(written_name(call)))
            .into_iter()
            .chain(role)
            .collect()
    }
}

/// The `x` of `x.append(y)`.
fn mutated_by(call: Call<'_>) -> Option<Node<'_>> {
    const METHODS: [&[u8]; 8] =
        [b"append", b"clear", b"extend", b"insert", b"pop", b"remove", b"setdefault", b"update"];
    let method = call.callee.as_dot()?;
    METHODS.contains(&method.name.text()).then_some(method.object)
}

/// The `name` of a rule, or nothing unless that is a string literal.
pub fn written_name(call: Call) -> Vec<u8> {
    call.keyword("name").and_then(|name| name.value.string()).unwrap_or_default().into_owned()
}

/// The function that is called, or nothing unless that is a name such as `a` or `a.b`.
pub fn kind_of(call: Call<'_>) -> &[u8] {
    let is_name =
        call.callee.chain().all(|link| matches!(link.kind(), NodeKind::Dot | NodeKind::Ident));
    if is_name { call.callee.text() } else { b"" }
}
