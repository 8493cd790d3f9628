//! Which paths there are: branches, jumps and loops, and where paths are joined again.

use framelog_core::{Expr, ExprKind, Label};

use super::execute::Executor;
use super::state::State;
use crate::verify::lower::{Command, CommandKind};
use crate::verify::term::{Term, Ty};

/// Separate paths make simpler obligations, so paths are joined only where there would be more than this.
const PATHS: usize = 32;

/// The same for paths that own different ranges. Joined, each question of membership is arithmetic on conditionals.
const PATHS_WITH_RANGES: usize = 16 * PATHS;

/// A block that is being executed.
pub(super) struct OpenBlock {
    label: Label,
    /// The number of paths that lead on from its end.
    onward: usize,
    /// The states that have left it so far.
    left: Vec<State>,
}

impl Executor<'_> {
    /// The states in which control reaches the end of the commands. Each goes on along `onward` paths.
    pub(super) fn sequence(&mut self, state: State, commands: &[Command], onward: usize) -> Vec<State> {
        let mut labels = self.blocks.iter().map(|block| (block.label, block.onward)).collect();
        let mut after = vec![onward; commands.len()];
        for at in (1..commands.len()).rev() {
            after[at - 1] = ways(&commands[at..=at], after[at], &mut labels);
        }
        let mut states = vec![state];
        for (command, onward) in commands.iter().zip(after) {
            states = states.into_iter().flat_map(|state| self.command(state, command, onward)).collect();
        }
        states
    }

    pub(super) fn conditional(
        &mut self,
        mut state: State,
        condition: &Expr,
        branches: &[Vec<Command>; 2],
        onward: usize,
    ) -> Vec<State> {
        let condition = self.evaluate(&mut state, condition);
        let condition = state.decide(self.terms, condition);
        let mut labels = self.blocks.iter().map(|block| (block.label, block.onward)).collect();
        let mut paths = |branch: usize| ways(&branches[branch], onward, &mut labels);
        let most = most_paths(&branches[0]).max(most_paths(&branches[1]));
        let joins = onward > 1 && paths(0).saturating_add(paths(1)) > most;
        let mut ends = [Vec::new(), Vec::new()];
        for (at, guard) in [condition, self.terms.not(condition)].into_iter().enumerate() {
            if guard != Term::FALSE {
                let mut branch = state.clone();
                branch.assume(self.terms, guard);
                // Where these branches join, so do all inside them.
                ends[at] =
                    self.sequence(branch, &branches[at], if joins { PATHS_WITH_RANGES } else { onward });
            }
        }
        match (&ends[0][..], &ends[1][..]) {
            ([then], [otherwise]) if joins => vec![state.join(self.terms, condition, then, otherwise)],
            _ => ends.concat(),
        }
    }

    /// No one condition tells the paths to a label apart, so an arbitrary truth value chooses between them.
    pub(super) fn block(
        &mut self,
        state: State,
        label: Label,
        body: &[Command],
        onward: usize,
    ) -> Vec<State> {
        self.blocks.push(OpenBlock { label, onward, left: Vec::new() });
        let mut ends = self.sequence(state.clone(), body, onward);
        ends.extend(self.blocks.pop().into_iter().flat_map(|block| block.left));
        if onward == 1 || ends.len().saturating_mul(onward) <= most_paths(body) {
            return ends;
        }
        let joined = ends.into_iter().reduce(|first, second| {
            let choice = self.terms.fresh(&"path".into(), Ty::Bool);
            state.join(self.terms, choice, &first, &second)
        });
        joined.into_iter().collect()
    }

    pub(super) fn leave(&mut self, state: State, label: Label) {
        self.blocks
            .iter_mut()
            .rfind(|block| block.label == label)
            .expect("labels are in scope")
            .left
            .push(state);
    }
}

/// How many paths may lead on from these commands before their own are joined.
fn most_paths(commands: &[Command]) -> usize {
    let is_range = |part: &Expr| matches!(*part.kind, ExprKind::Quantified { .. });
    let limits = commands.iter().map(|command| match &command.kind {
        CommandKind::Acquire(_, formula) if formula.descendants().any(is_range) => PATHS_WITH_RANGES,
        CommandKind::If(_, [then, otherwise]) => most_paths(then).max(most_paths(otherwise)),
        CommandKind::Block(_, body) => most_paths(body),
        _ => PATHS,
    });
    limits.max().unwrap_or(PATHS)
}

/// The number of paths from the start of the commands, if `onward` of them lead on from their end, and as many as
/// `labels` say from the end of each enclosing block.
fn ways(commands: &[Command], onward: usize, labels: &mut Vec<(Label, usize)>) -> usize {
    commands.iter().rev().fold(onward, |onward, command| match &command.kind {
        CommandKind::If(_, [then, otherwise]) => {
            ways(then, onward, labels).saturating_add(ways(otherwise, onward, labels))
        }
        CommandKind::Block(label, body) => {
            labels.push((*label, onward));
            let paths = ways(body, onward, labels);
            labels.pop();
            paths
        }
        CommandKind::Leave(label) => {
            labels.iter().rfind(|(other, _)| other == label).map_or(1, |target| target.1)
        }
        CommandKind::Repeat(body) => ways(body, 1, labels),
        CommandKind::Return | CommandKind::Iterate(_) => 1,
        _ => onward,
    })
}
