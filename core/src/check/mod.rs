//! The checker for core programs, whoever built them: sorts, scopes, limits and the rules for definitions.

mod recursion;
mod sorts;
mod violation;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
pub use sorts::{Kind, Signature};
pub use violation::{Decider, Source, Violation, ViolationKind};

use crate::dependence::{self, Reads, applications};
use crate::{Declaration, Definition, DefinitionKind, Expr, ExprKind, Name, Site};

/// The number of subexpressions that a definition may have once those that it uses are written out in it.
pub const EXPANSION: usize = 100_000;

/// The number of definitions that may be recursive with each other.
pub const GROUP: usize = 500;

/// What checking the users of a definition needs to know of its body.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    pub reads: Reads,
    /// Its size with the definitions that it uses written out.
    pub expansion: usize,
}

/// The declarations that those being checked may use. `()` has none.
pub trait Imports {
    fn signature(&self, name: &Name) -> Option<Signature>;
    fn summary(&self, definition: &Name) -> Option<&Summary>;
}

impl Imports for () {
    fn signature(&self, _: &Name) -> Option<Signature> {
        None
    }

    fn summary(&self, _: &Name) -> Option<&Summary> {
        None
    }
}

#[derive(Debug, Default)]
pub struct Checked {
    pub summaries: FxHashMap<Name, Summary>,
    /// If there are any, no later stage may be given the declarations.
    pub violations: Vec<Violation>,
}

/// Checks the declarations, and fills in [`Definition::group`].
pub fn declarations(declarations: &mut [&mut Declaration], imports: &dyn Imports) -> Checked {
    let mut checked = Checked { violations: sorts::check(declarations, imports), ..Checked::default() };
    let ill_formed: FxHashSet<Name> = checked.violations.iter().map(|it| it.declaration.clone()).collect();
    let mut definitions: Vec<&mut Definition> = (declarations.iter_mut())
        .filter_map(|declaration| match declaration {
            Declaration::Definition(own) if !ill_formed.contains(&own.name) => Some(Arc::make_mut(own)),
            _ => None,
        })
        .collect();
    for group in dependence::assign_groups(&mut definitions) {
        let members: Vec<&Definition> = group.members.iter().map(|&member| &*definitions[member]).collect();
        if let Err(kind) = checked.group(&members, imports) {
            checked.violations.push(Violation {
                declaration: members[0].name.clone(),
                site: Site::NAME,
                kind,
            });
            break;
        }
    }
    checked
}

impl Checked {
    /// Past a limit, it gives up on this group and all later ones.
    fn group(&mut self, members: &[&Definition], imports: &dyn Imports) -> Result<(), ViolationKind> {
        let name = members[0].name.clone();
        if members.len() > GROUP {
            return Err(ViolationKind::LargeGroup { name, others: members.len() - 1 });
        }
        let size = |expr: &Expr| match &*expr.kind {
            ExprKind::Apply(name, _) => {
                1 + summary(&self.summaries, imports, name).map_or(0, |it| it.expansion)
            }
            _ => 1,
        };
        let expansion = (members.iter().flat_map(|member| member.body.descendants()))
            .try_fold(0, |sum, expr| Some(sum + size(expr)).filter(|&sum| sum <= EXPANSION))
            .ok_or(ViolationKind::LargeExpansion { name })?;

        let reads = dependence::support_params(members, &|name| {
            summary(&self.summaries, imports, name)?.reads.as_deref()
        });
        for (member, reads) in members.iter().zip(reads) {
            self.summaries.insert(member.name.clone(), Summary { reads, expansion });
        }
        let known = |name: &Name| summary(&self.summaries, imports, name)?.reads.as_deref();
        match mixed_recursion(members) {
            Some(violation) => self.violations.push(violation),
            None => recursion::check(members, &known, &mut self.violations),
        }
        Ok(())
    }
}

fn summary<'a>(
    own: &'a FxHashMap<Name, Summary>,
    imports: &'a dyn Imports,
    name: &Name,
) -> Option<&'a Summary> {
    own.get(name).or_else(|| imports.summary(name))
}

/// A function's use of a predicate in its own group.
fn mixed_recursion(members: &[&Definition]) -> Option<Violation> {
    let of_kind = |kind| members.iter().filter(move |member| member.kind == kind);
    of_kind(DefinitionKind::Function).find_map(|function| {
        let is_predicate =
            |name: &Name| of_kind(DefinitionKind::Predicate).any(|member| member.name == *name);
        let (predicate, call) = applications(&function.body).find(|(name, _)| is_predicate(name))?;
        let kind =
            ViolationKind::MixedRecursion { function: function.name.clone(), predicate: predicate.clone() };
        Some(Violation { declaration: function.name.clone(), site: call.site, kind })
    })
}
