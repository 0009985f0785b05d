//! Joins the commands that fill or empty one list, so that a rule is not parsed again for each
//! value.

use std::sync::Arc;

use indexmap::IndexMap;

use super::command::{Action, Attributes, Command, RuleAction};
use super::input::ScriptLine;
use super::target::{Selector, Target};

/// Commands for one target in one file.
pub struct Job<'s> {
    pub target: &'s Target,
    /// The rules that are left out.
    pub except: Vec<&'s Selector>,
    pub commands: Vec<Arc<Command>>,
    pub line: Option<&'s ScriptLine>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Add,
    Remove,
}

struct ListChange<'c> {
    direction: Direction,
    attribute: &'c str,
    values: &'c [String],
}

fn list_change(command: &Command) -> Option<ListChange<'_>> {
    match &command.action {
        Action::Rule(RuleAction::Add { attribute, values }) => {
            Some(ListChange { direction: Direction::Add, attribute, values })
        }
        Action::Rule(RuleAction::RemoveValues {
            attributes: Attributes::Named(attribute),
            values,
        }) => Some(ListChange { direction: Direction::Remove, attribute, values }),
        _ => None,
    }
}

impl<'s> Job<'s> {
    /// The rule's name, if the job only adds to its lists or only removes from them. A run of jobs
    /// with one direction gives the same result when it is grouped by rule.
    fn direction(&self) -> Option<(Direction, &'s str)> {
        let Selector::Named(name) = &self.target.selector else { return None };
        let mut directions =
            self.commands.iter().map(|command| Some(list_change(command)?.direction));
        let first = directions.next()??;
        (name != "all" && self.except.is_empty() && directions.all(|other| other == Some(first)))
            .then_some((first, name))
    }
}

pub fn merge(jobs: Vec<Job>) -> Vec<Job> {
    let (mut merged, mut run, mut run_direction) = (Vec::new(), IndexMap::<&str, Job>::new(), None);
    for job in jobs {
        let (direction, name) = job.direction().unzip();
        if std::mem::replace(&mut run_direction, direction) != direction {
            merged.extend(std::mem::take(&mut run).into_values().map(join_commands));
        }
        match name.map(|name| run.entry(name)) {
            Some(indexmap::map::Entry::Occupied(mut first)) => {
                first.get_mut().commands.extend(job.commands)
            }
            Some(indexmap::map::Entry::Vacant(free)) => drop(free.insert(job)),
            None => merged.push(job),
        }
    }
    merged.extend(run.into_values().map(join_commands));
    merged
}

fn join_commands(job: Job) -> Job {
    let mut by_attribute: IndexMap<&str, Vec<&Arc<Command>>> = IndexMap::new();
    for command in &job.commands {
        let attribute = list_change(command).map(|change| change.attribute).unwrap_or_default();
        by_attribute.entry(attribute).or_default().push(command);
    }
    let join = |(attribute, commands): (&str, Vec<&Arc<Command>>)| {
        if let [only] = commands[..] {
            return only.clone();
        }
        let changes = || commands.iter().filter_map(|command| list_change(command));
        let values: Vec<_> = changes().flat_map(|change| change.values).cloned().collect();
        let (words, attribute) =
            (format!("{attribute} {}", values.join(" ")), attribute.to_owned());
        let (name, action) = match changes().any(|change| change.direction == Direction::Add) {
            true => ("add", RuleAction::Add { attribute, values }),
            false => (
                "remove",
                RuleAction::RemoveValues { attributes: Attributes::Named(attribute), values },
            ),
        };
        Arc::new(Command { text: format!("{name} {words}"), action: Action::Rule(action) })
    };
    Job { commands: by_attribute.into_iter().map(join).collect(), ..job }
}
