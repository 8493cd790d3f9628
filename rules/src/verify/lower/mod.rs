//! Calls, loops, jumps and exits as a few commands, which the prover and the search for counterexamples both run.
//!
//! The rules for who owns what at a call, a loop and an exit are stated here, so the two cannot disagree on them.

mod command;
mod modifies;

pub(crate) use command::{Claim, Command, CommandKind, Summary};
use framelog_core::{Contract, Expr, Label, Name, Procedure, Site, Statement, StatementKind, Var};
pub(crate) use modifies::Modifies;

use crate::check::CheckKind;

/// A procedure's body. It starts with the precondition true, owning its support, and every path ends in `Return`.
pub(crate) struct Lowered {
    pub(crate) precondition: Expr,
    /// The formula whose support it may only read.
    pub(crate) borrows: Expr,
    pub(crate) commands: Vec<Command>,
}

type Contracts<'a> = dyn Fn(&Name) -> &'a Contract + 'a;

/// `None` if the procedure has no body.
pub(crate) fn procedure<'a>(procedure: &'a Procedure, contracts: &Contracts<'a>) -> Option<Lowered> {
    let (contract, body) = (&*procedure.contract, procedure.body.as_ref()?);
    let mut lowering = Lowering { contract, contracts, open_frames: 0, labels: Vec::new() };
    let mut commands = lowering.block(&body.statements);
    lowering.exit(body.end, &mut commands);
    Some(Lowered { precondition: contract.precondition(), borrows: contract.borrows.clone(), commands })
}

/// Labels the exit of the innermost loop. It is left only from that loop's own test, so all loops can share it.
const LOOP_EXIT: Label = Label(u32::MAX);

struct Lowering<'l, 'a> {
    contract: &'a Contract,
    contracts: &'l Contracts<'a>,
    /// The number of enclosing loops and borrowings.
    open_frames: usize,
    /// The enclosing blocks, each with the number of those around it.
    labels: Vec<(Label, usize)>,
}

impl Lowering<'_, '_> {
    fn block(&mut self, block: &[Statement]) -> Vec<Command> {
        let mut commands = Vec::with_capacity(block.len());
        block.iter().for_each(|statement| self.statement(statement, &mut commands));
        commands
    }

    fn statement(&mut self, statement: &Statement, out: &mut Vec<Command>) {
        let site = statement.site;
        let kind = match &statement.kind {
            StatementKind::Assign(var, value) => CommandKind::Assign(var.clone(), value.clone()),
            StatementKind::Havoc(var) => CommandKind::Havoc(var.clone()),
            StatementKind::Store { location, field, value } => {
                CommandKind::Store { location: location.clone(), field: field.clone(), value: value.clone() }
            }
            StatementKind::Alloc(var) => CommandKind::Alloc(var.clone()),
            StatementKind::Free(location) => CommandKind::Free(location.clone()),
            StatementKind::Acquire(var, formula) => CommandKind::Acquire(var.clone(), formula.clone()),
            StatementKind::Release(formula, hazard) => {
                CommandKind::Release(formula.clone(), hazard.map(Into::into))
            }
            StatementKind::Check(condition, hazard) => {
                CommandKind::Check(condition.clone(), (*hazard).into())
            }
            StatementKind::Forget(formula) => CommandKind::Forget(formula.clone()),
            StatementKind::AssignGhost(var, value) => CommandKind::AssignGhost(var.clone(), value.clone()),
            StatementKind::Borrowing(formula, body) => {
                out.push(CommandKind::Borrow(formula.clone()).at(site));
                self.open_frames += 1;
                out.extend(self.block(body));
                self.open_frames -= 1;
                CommandKind::Unframe
            }
            StatementKind::Loop(body) => CommandKind::Iterate(self.block(body)),
            StatementKind::Assert(formula) => CommandKind::Assert(formula.clone()),
            StatementKind::Assume(formula) => CommandKind::Assume(formula.clone()),
            StatementKind::Unfold { definition, args } => {
                CommandKind::Unfold(definition.clone(), args.clone())
            }
            StatementKind::Use { lemma, args } => CommandKind::Use(lemma.clone(), args.clone()),
            StatementKind::If { condition, then, otherwise } => {
                CommandKind::If(condition.clone(), [self.block(then), self.block(otherwise)])
            }
            StatementKind::Block(label, body) => {
                self.labels.push((*label, self.open_frames));
                let body = self.block(body);
                self.labels.pop();
                CommandKind::Block(*label, body)
            }
            StatementKind::Leave(label) => {
                let target =
                    self.labels.iter().rfind(|(other, _)| other == label).expect("labels are in scope");
                out.extend((target.1..self.open_frames).map(|_| CommandKind::Unframe.at(site)));
                CommandKind::Leave(*label)
            }
            StatementKind::Call { callee, args, results } => {
                call(site, (self.contracts)(callee), args, results)
            }
            StatementKind::While { condition, invariant, body } => {
                return out.extend(self.repeat(site, condition, invariant, body).map(|kind| kind.at(site)));
            }
            StatementKind::Return => return self.exit(site, out),
        };
        out.push(kind.at(site));
    }

    /// The condition and the body own exactly the invariant's support.
    fn repeat(
        &mut self,
        site: Site,
        condition: &Expr,
        invariant: &Expr,
        body: &[Statement],
    ) -> [CommandKind; 4] {
        let claim = |holds| Claim { formula: invariant.clone(), holds, owned: CheckKind::InvariantOwnership };
        self.open_frames += 1;
        let mut turn = self.block(body);
        self.open_frames -= 1;
        turn.push(
            CommandKind::Exhale(claim(CheckKind::InvariantPreserved), Some(CheckKind::LoopLeak)).at(site),
        );
        let test = CommandKind::If(condition.clone(), [turn, vec![CommandKind::Leave(LOOP_EXIT).at(site)]]);
        [
            CommandKind::Frame { claim: claim(CheckKind::InvariantEntry), borrows: None },
            CommandKind::Inhale(Summary {
                modifies: Modifies::of(body),
                formula: invariant.clone(),
                callee: None,
            }),
            CommandKind::Block(LOOP_EXIT, vec![CommandKind::Repeat(vec![test.at(site)]).at(site)]),
            CommandKind::Unframe,
        ]
    }

    /// What is borrowed has not changed, so by the Frame Theorem it need not be shown again.
    fn exit(&self, site: Site, out: &mut Vec<Command>) {
        let formula = self.contract.ensures.clone();
        let claim = Claim { formula, holds: CheckKind::Postcondition, owned: CheckKind::Dangling };
        let leak = (!self.contract.may_leak).then_some(CheckKind::Leak);
        out.extend((0..self.open_frames).map(|_| CommandKind::Unframe.at(site)));
        out.extend([CommandKind::Exhale(claim, leak).at(site), CommandKind::Return.at(site)]);
    }
}

/// The frame rule: the caller trades the precondition's support for the postcondition's.
fn call(site: Site, callee: &Contract, args: &[Expr], results: &[Var]) -> CommandKind {
    let name = || callee.name.clone();
    let claim = Claim {
        formula: callee.precondition(),
        holds: CheckKind::Precondition(name()),
        owned: CheckKind::CallOwnership(name()),
    };
    let modifies = Modifies::anything(callee.results.clone());
    let body = [
        CommandKind::Frame { claim, borrows: Some(callee.borrows.clone()) },
        CommandKind::Inhale(Summary { modifies, formula: callee.ensures.clone(), callee: Some(name()) }),
        CommandKind::Unframe,
    ];
    CommandKind::Scope {
        params: callee.params.clone(),
        args: args.to_vec(),
        body: body.map(|kind| kind.at(site)).into(),
        // A call may leave results unnamed, such as the locals that an `.fsl` postcondition mentions.
        results: results.iter().cloned().zip(callee.results.iter().cloned()).collect(),
    }
}
