//! The paper's section "Weakest-Precondition Proof Rules".
//!
//! A state satisfies the weakest tightest precondition, owning exactly its support, if and only if the body runs
//! safely from there to the postcondition, owning exactly that one's support. Nobody owns nil, so a state in which a
//! support holds nil does not count.

mod allocation;
mod assertion;
mod global_rules;
mod identities;
mod mutation;
mod rewriting;
mod simplify;
mod two_states;

use framelog_core::build;
use framelog_core::{Declaration, Expr, Name, Procedure, Program, Site, Statement, StatementKind, Var};
pub use global_rules::Rule;
use rewriting::Context;

use crate::paper::fresh::TooLarge;

#[derive(Clone, Debug)]
pub struct Wtp {
    /// Its free variables are parameters of the procedure.
    pub precondition: Expr,
    /// The definitions that it uses, rewritten or not, and the fields and symbols that those use.
    pub vocabulary: Vec<Declaration>,
    /// For each `alloc`, a constant that stands for its result: a location that nothing points to, with default fields.
    pub allocations: Vec<(Site, Name)>,
    /// Whether `old`, `assert` or `assume` reads the heap without owning it. A formula can only speak of its own support,
    /// so then the precondition also asks that what they read is owned.
    pub is_strengthened: bool,
    /// The proof outline, in the order of the text. Empty unless asked for.
    pub outline: Vec<Line>,
}

#[derive(Clone, Debug)]
pub enum Line {
    Holds(Expr),
    /// After an `if` come the lines of its first branch.
    Statement(Statement, Rule),
    Else,
    EndIf,
}

/// Why there is no result, and the site that is to blame.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("a trusted procedure has no body")]
    Trusted,
    #[error("a procedure that may leak has no tightest precondition")]
    MayLeak,
    #[error("`borrows` says what happens between entry and exit, which no precondition can")]
    Borrows(Site),
    #[error("the paper's rules do not take a loop")]
    Loop(Site),
    #[error("the paper's rules do not take a call")]
    Call(Site),
    #[error("what follows depends on an arbitrary value")]
    Arbitrary(Site),
    #[error("the paper's rules take a quantifier only if its guard fixes what it reads")]
    Quantifier(Site),
    #[error("{TooLarge} from here on: each `if` doubles it, and each store rewrites the definitions")]
    TooLarge(Site),
}

impl Refusal {
    pub fn site(&self) -> Site {
        match *self {
            Self::Trusted | Self::MayLeak => Site::NAME,
            Self::Loop(site)
            | Self::Borrows(site)
            | Self::Call(site)
            | Self::Arbitrary(site)
            | Self::Quantifier(site)
            | Self::TooLarge(site) => site,
        }
    }
}

type Result<T> = std::result::Result<T, Refusal>;

/// The weakest tightest precondition of a body without loops and calls, for its postcondition.
pub fn wtp(program: &Program, procedure: &Procedure, with_outline: bool) -> Result<Wtp> {
    let (contract, body) = (&procedure.contract, procedure.body.as_ref().ok_or(Refusal::Trusted)?);
    if contract.may_leak {
        return Err(Refusal::MayLeak);
    }
    if build::constant(&contract.borrows) != Some(true) {
        return Err(Refusal::Borrows(contract.borrows.site));
    }
    let mut context = Context::new(program);
    let mut claims = vec![&contract.ensures];
    for statement in Statement::all(&body.statements) {
        match statement.kind {
            StatementKind::While { .. } => return Err(Refusal::Loop(statement.site)),
            StatementKind::Call { .. } => return Err(Refusal::Call(statement.site)),
            _ => claims.extend(statement.expressions()),
        }
    }
    claims.into_iter().try_for_each(|claim| context.require_fragment(claim))?;

    let post = context.simplify(&contract.ensures);
    let mut outline = with_outline.then(|| vec![Line::Holds(post.clone())]);
    let mut pre = context.block(&body.statements, post.clone(), &post, &mut outline)?;
    context.site = Site::NAME;

    let is_local = |var: &Var| !contract.params.contains(var);
    for local in build::free_variables([&pre]).into_iter().filter(is_local) {
        pre = build::let_in(&local, Expr::default_of(local.sort, Site::NAME), pre);
    }
    let pre = context.simplify(&pre);
    let (pre, is_strengthened) = context.in_one_state(&pre)?;
    let precondition = context.with_new_locations(pre);

    let outline: Vec<Line> = outline.into_iter().flatten().rev().map(assertion::shown).collect();
    let shown = outline
        .iter()
        .filter_map(|line| if let Line::Holds(assertion) = line { Some(assertion) } else { None });
    let vocabulary = context.vocabulary(shown.chain([&precondition]));
    let mut allocations = context.allocations;
    allocations.reverse();
    Ok(Wtp { precondition, vocabulary, allocations, is_strengthened, outline })
}
