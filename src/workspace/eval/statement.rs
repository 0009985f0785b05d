//! Runs statements.

use rustc_hash::FxHashSet;

use super::modules::Loader;
use super::scope::Variables;
use super::value::{Content, SequenceKind, Value};
use super::{Evaluator, Frame, Halt};
use crate::syntax::{Assign, Branch, For, Node, NodeKind, View};

/// How a statement ends.
#[derive(Clone, Default)]
pub enum Flow {
    #[default]
    Next,
    Break,
    Continue,
    Return(Value),
    /// It may have left its loop, so the rest of the loop runs in doubt.
    MaybeLeft,
    /// It may have returned this, so the rest of the function runs in doubt.
    MaybeReturned(Value),
}

impl Evaluator<'_> {
    /// A statement that fails is skipped, and the rest go on.
    pub(super) fn run_file(&mut self, frame: &Frame, loader: Loader) {
        for statement in frame.file.tree.root().children() {
            (self.statement, self.has_guessed) = (frame.site(statement), false);
            match statement.as_load() {
                Some(load) => self.load(frame, load, loader),
                None => drop(self.run(frame, statement)),
            }
            if !self.survives_statement() {
                return;
            }
        }
        self.run_finalizers();
    }

    /// Whether the file goes on after the top-level statement that has just run.
    pub(super) fn survives_statement(&mut self) -> bool {
        if self.halt.is_none() {
            return true;
        }
        self.miss_code();
        self.recover()
    }

    /// Goes on after a `fail()`, and says whether there was one.
    pub(super) fn recover(&mut self) -> bool {
        self.halt.take_if(|halt| *halt == Halt::Failed).is_some()
    }

    pub(super) fn run_block(&mut self, frame: &Frame, block: Node) -> Flow {
        let mut statements = block.children();
        self.run_steps(frame, |evaluator| {
            statements.next().map(|statement| evaluator.run(frame, statement))
        })
    }

    /// Runs steps until one ends the sequence. After one that only may have, the rest run in doubt.
    fn run_steps(
        &mut self,
        frame: &Frame,
        mut step: impl FnMut(&mut Self) -> Option<Flow>,
    ) -> Flow {
        let mut doubt: Option<(Flow, Variables)> = None;
        let mut last = Flow::Next;
        while self.halt.is_none()
            && let Some(flow) = step(self)
        {
            match (flow, &mut doubt) {
                (Flow::Next, _) => {}
                (maybe @ (Flow::MaybeLeft | Flow::MaybeReturned(_)), Some((earlier, _))) => {
                    *earlier = self.either_flow(earlier.clone(), maybe);
                }
                (maybe @ (Flow::MaybeLeft | Flow::MaybeReturned(_)), None) => {
                    self.doubts += 1;
                    doubt = Some((maybe, self.snapshot(frame)));
                }
                (flow, _) => {
                    last = flow;
                    break;
                }
            }
        }
        let Some((maybe, variables)) = doubt else { return last };
        self.doubts -= 1;
        self.recover();
        self.merge_variables(frame, variables);
        match (maybe, last) {
            (Flow::MaybeReturned(early), Flow::Return(late)) => {
                Flow::Return(self.either(early, late))
            }
            (maybe, last) => self.either_flow(maybe, last),
        }
    }

    fn run(&mut self, frame: &Frame, statement: Node) -> Flow {
        self.nested(|evaluator| {
            match statement.view() {
                View::Assign(assign) => evaluator.assignment(frame, statement, assign),
                View::If(chain) => {
                    return evaluator.branch(frame, &chain.branches().collect::<Vec<_>>());
                }
                View::For(for_loop) => return evaluator.for_loop(frame, for_loop),
                View::Def(def) => {
                    let function = evaluator.function(frame, statement);
                    frame.scope.set(def.name.text(), function);
                }
                View::Return(value) => return Flow::Return(evaluator.eval_or_none(frame, value)),
                View::Plain(NodeKind::Break) => return Flow::Break,
                View::Plain(NodeKind::Continue) => return Flow::Continue,
                View::Plain(NodeKind::Pass)
                | View::TypeAlias(_)
                | View::Load(_)
                | View::Typed(_) => {}
                _ => evaluator.eval_for_effect(frame, statement),
            }
            Flow::Next
        })
    }

    fn assignment(&mut self, frame: &Frame, statement: Node, assign: Assign) {
        let target = assign.target.without_parens();
        if !assign.is_augmented() {
            let value = self.eval(frame, assign.value);
            return self.assign(frame, target, value);
        }
        let site = frame.site(statement);
        let updated = |this: &mut Self, current| {
            let operand = this.eval(frame, assign.value);
            this.augment(current, assign.operator(), operand, &site)
        };
        // In `x[f()] += y`, `f` is called once, and before `y` is evaluated.
        if let View::Index(item) = target.view() {
            let (container, index) = (self.eval(frame, item.object), self.eval(frame, item.index));
            let current = self.item(&container, &index, &frame.site(target));
            let value = updated(self, current);
            return self.set_item(&container, index, value);
        }
        let current = self.eval(frame, target);
        let value = updated(self, current);
        self.assign(frame, target, value);
    }

    pub(super) fn assign(&mut self, frame: &Frame, target: Node, value: Value) {
        match target.view() {
            View::Plain(NodeKind::Ident) => {
                if let Value::Rule(rule) = &value
                    && frame.scope.is_global()
                {
                    rule.name.get_or_init(|| crate::text::decode(target.text()).into());
                    rule.home.get_or_init(|| frame.file.package.clone());
                }
                frame.scope.set(target.text(), value)
            }
            View::Paren(inner) => self.assign(frame, inner, value),
            View::Typed(typed) => self.assign(frame, typed.target, value),
            View::Plain(NodeKind::Tuple | NodeKind::BareTuple | NodeKind::List) => {
                let items = self.items(&value);
                let fits = !items.is_open && items.known.len() == target.children().len();
                for (index, part) in target.children().enumerate() {
                    self.assign(
                        frame,
                        part,
                        if fits { items.known[index].clone() } else { Value::Unknown },
                    );
                }
            }
            View::Index(item) => {
                let (container, index) =
                    (self.eval(frame, item.object), self.eval(frame, item.index));
                self.set_item(&container, index, value);
            }
            _ => {}
        }
    }

    fn branch(&mut self, frame: &Frame, clauses: &[Branch]) -> Flow {
        for (index, clause) in clauses.iter().enumerate() {
            let body = clause.body;
            let holds = clause.condition.map_or(Some(true), |it| self.eval(frame, it).truth());
            match holds {
                Some(true) => return self.run_block(frame, body),
                Some(false) => {}
                None => {
                    let rest = &clauses[index + 1..];
                    return self.both_ways(
                        frame,
                        |this| this.run_block(frame, body),
                        |this| this.nested(|this| this.branch(frame, rest)),
                    );
                }
            }
        }
        Flow::Next
    }

    /// Runs two alternatives from the same variables. One that fails is taken not to happen.
    pub(super) fn both_ways(
        &mut self,
        frame: &Frame,
        first: impl FnOnce(&mut Self) -> Flow,
        second: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let before = self.snapshot(frame);
        self.doubts += 1;
        let first_flow = first(self);
        let first_failed = self.recover();
        let after_first = frame.scope.replace(before);
        self.doubts -= usize::from(first_failed);
        let second_flow = second(self);
        if first_failed {
            return second_flow;
        }
        self.doubts -= 1;
        if self.recover() {
            frame.scope.replace(after_first);
            return first_flow;
        }
        match (&first_flow, &second_flow) {
            (Flow::Return(_), _) => {}
            (_, Flow::Return(_)) => drop(frame.scope.replace(after_first)),
            _ => self.merge_variables(frame, after_first),
        }
        self.either_flow(first_flow, second_flow)
    }

    fn for_loop(&mut self, frame: &Frame, For { variables, iterable, body }: For) -> Flow {
        let iterable = self.eval(frame, iterable);
        let items = self.items(&iterable);
        let once = |this: &mut Self, item| {
            this.assign(frame, variables, item);
            Some(this.run_block(frame, body))
                .filter(|flow| !matches!(flow, Flow::Continue))
                .unwrap_or_default()
        };
        let (mut known, mut has_unknown_items) = (items.known.iter(), items.is_open);
        let flow = self.run_steps(frame, |this| match known.next() {
            Some(item) => Some(once(this, item.clone())),
            // One more turn, in doubt, stands for all the items that are not known.
            None => std::mem::take(&mut has_unknown_items)
                .then(|| this.both_ways(frame, |this| once(this, Value::Unknown), |_| Flow::Next)),
        });
        if matches!(flow, Flow::Break | Flow::MaybeLeft) { Flow::Next } else { flow }
    }

    fn snapshot(&mut self, frame: &Frame) -> Variables {
        let variables = frame.scope.snapshot();
        self.spend(variables.len());
        variables
    }

    fn merge_variables(&mut self, frame: &Frame, other: Variables) {
        for (name, value) in other {
            let merged = frame.scope.get(&name).map(|current| self.either(current, value.clone()));
            frame.scope.set(&name, merged.unwrap_or(value));
        }
    }

    fn either_flow(&mut self, a: Flow, b: Flow) -> Flow {
        match (a, b) {
            (Flow::Return(a), Flow::Return(b)) => Flow::Return(self.either(a, b)),
            (
                Flow::Return(a) | Flow::MaybeReturned(a),
                Flow::Return(b) | Flow::MaybeReturned(b),
            ) => Flow::MaybeReturned(self.either(a, b)),
            (Flow::Return(value) | Flow::MaybeReturned(value), _)
            | (_, Flow::Return(value) | Flow::MaybeReturned(value)) => Flow::MaybeReturned(value),
            (a, b) if std::mem::discriminant(&a) == std::mem::discriminant(&b) => a,
            _ => Flow::MaybeLeft,
        }
    }

    /// What is known of a value that is one of two.
    pub(super) fn either(&mut self, a: Value, b: Value) -> Value {
        let same_site = !matches!((&a, &b), (Value::Str(a), Value::Str(b)) if a.site != b.site);
        if a.is(&b) || same_site && a.key().is_some_and(|key| Some(key) == b.key()) {
            return a;
        }
        let common = match (&a, &b) {
            (Value::Sequence(SequenceKind::List, _), Value::Sequence(SequenceKind::List, _)) => {
                let keys: FxHashSet<_> =
                    self.items(&b).known.iter().filter_map(Value::key).collect();
                let is_shared = |item: &&Value| item.key().is_some_and(|key| keys.contains(&key));
                Some(self.items(&a).known.iter().filter(is_shared).cloned().collect())
            }
            _ => None,
        };
        self.read_text(&a);
        self.read_text(&b);
        common.map_or(Value::Unknown, |items| self.list(Content::new(items, true)))
    }
}
