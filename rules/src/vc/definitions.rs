//! Turns one group of definitions into relations: values, supports and, for functions, where they end.

use std::sync::Arc;

use framelog_frontend::core::{Definition, DefinitionKind, Expr, ExprKind};

use super::OutsideFragment;
use super::companions::{self, Companions};
use super::inference::Inference;
use super::translate::{Denotation, Translator, Variables};
use crate::term::{Args, Head, RelationId, Role, Term, Terms, Ty};

impl Inference<'_, '_> {
    pub(super) fn define(&mut self, group: &[Arc<Definition>]) -> Result<(), OutsideFragment> {
        if let [plain] = group
            && plain.group.is_empty()
        {
            let body = self.body(plain);
            let terms = &self.vocabulary.terms;
            if terms.leaks_bound_variable(body.support) || terms.leaks_bound_variable(body.value) {
                return Err(OutsideFragment);
            }
            self.vocabulary.names.definitions.insert(plain.name.clone(), body);
            return Ok(());
        }
        let is_function = group[0].kind == DefinitionKind::Function;
        let values = self.declare(group, if is_function { Role::Function } else { Role::Predicate });
        // These stand in until it is known which parameters matter, and whether equal relations exist.
        let (supports, ends) = (self.declare(group, Role::Support), self.declare(group, Role::Ends));
        for (at, member) in group.iter().enumerate() {
            let [value, support, ends] =
                [&values, &supports, &ends].map(|ids| self.vocabulary.terms.generic_application(ids[at]));
            let ends = if is_function { ends } else { Term::TRUE };
            self.vocabulary
                .names
                .definitions
                .insert(member.name.clone(), Denotation { value, support, ends });
        }
        let bodies: Vec<Denotation> = group.iter().map(|member| self.body(member)).collect();

        let equations: Vec<Term> = bodies.iter().map(|body| body.support).collect();
        let supports = self.supports(&supports, &equations, values[0])?;
        let terms = &mut self.vocabulary.terms;
        let equations: Vec<Term> = bodies.iter().map(|body| supports.put_in(terms, body.ends)).collect();
        let ends = is_function.then(|| self.ends(&ends, &equations, &supports));

        let is_determined = !is_function || group.iter().all(|member| calls_plainly(&member.body, member));
        let terms = &mut self.vocabulary.terms;
        let mut members = Vec::new();
        for (at, member) in group.iter().enumerate() {
            let (value, support) = (terms.generic_application(values[at]), supports.templates[at]);
            let mut body = supports.put_in(terms, bodies[at].value);
            if let Some(ends) = &ends {
                let elsewhere =
                    if is_determined { terms.default_value(member.body.sort.into()) } else { value };
                body = where_it_ends(terms, body, equations[at], (ends.templates[at], elsewhere));
            }
            if terms.leaks_bound_variable(body) {
                return Err(OutsideFragment);
            }
            members.push((values[at], body, support));
            self.vocabulary
                .names
                .definitions
                .insert(member.name.clone(), Denotation { value, support, ends: Term::TRUE });
        }
        terms.define(&members);
        if !is_determined {
            values.iter().for_each(|&id| terms.depend_on_all_fields(id));
        }
        self.vocabulary.relations.extend(values);
        Ok(())
    }

    fn declare(&mut self, group: &[Arc<Definition>], role: Role) -> Vec<RelationId> {
        let members = group.iter().map(|member| {
            let (label, ty) = match role {
                Role::Predicate | Role::Function => (member.name.to_string(), member.body.sort.into()),
                Role::Support => (format!("sp.{}", member.name), Ty::LocSet),
                Role::Ends => (format!("ends.{}", member.name), Ty::Bool),
            };
            (label, member.params.iter().map(|param| param.sort.into()).collect(), ty)
        });
        self.vocabulary.terms.declare_group(role, members.collect())
    }

    fn body(&mut self, definition: &Definition) -> Denotation {
        let vocabulary = &mut *self.vocabulary;
        let (_, variables) = Variables::of_params(&mut vocabulary.terms, &definition.params);
        Translator::new(&mut vocabulary.terms, &vocabulary.names, &variables, Term::HEAP, Term::HEAP)
            .denote(&definition.body)
    }

    /// `own` is one of the group's values, which are not yet defined.
    fn supports(
        &mut self,
        drafts: &[RelationId],
        equations: &[Term],
        own: RelationId,
    ) -> Result<Companions, OutsideFragment> {
        let terms = &mut self.vocabulary.terms;
        if equations.iter().all(|&equation| companions::adds_nothing(terms, drafts[0], equation)) {
            return Ok(Companions::all(drafts, terms.empty(Ty::LocSet)));
        }
        let (mut companions, narrowed) = companions::narrow(terms, drafts, equations);
        let mut members = Vec::new();
        for &(id, body) in &narrowed {
            if terms.leaks_bound_variable(body) || !companions::is_monotone(terms, id, body) {
                return Err(OutsideFragment);
            }
            members.push((id, body, terms.generic_application(id)));
        }
        terms.define(&members);
        let ids: Vec<RelationId> = narrowed.iter().map(|&(id, _)| id).collect();
        let stands_alone = narrowed.iter().all(|&(_, body)| terms.recursive_calls(own, body).is_empty());
        match stands_alone.then(|| self.equal_support(&ids)).flatten() {
            Some(equal) => companions.merge(&mut self.vocabulary.terms, equal),
            None => self.vocabulary.relations.extend(ids),
        }
        Ok(companions)
    }

    fn ends(&mut self, drafts: &[RelationId], equations: &[Term], supports: &Companions) -> Companions {
        let terms = &mut self.vocabulary.terms;
        let (mut companions, narrowed) = companions::narrow(terms, drafts, equations);
        let known = &mut self.vocabulary.relations;
        if let Some(&twin) = known.iter().find(|&&other| companions::is_twin(terms, &narrowed, other)) {
            companions.merge(terms, twin);
            return companions;
        }
        let mut members = Vec::new();
        for (at, &(id, body)) in narrowed.iter().enumerate() {
            // The function's support is a footprint at any value of a parameter that ending does not depend on.
            let passed = terms.parts(companions.templates[at]).1;
            let args = terms.relation(drafts[at]).params.clone().into_iter().map(|param| {
                let position = passed[1..].iter().position(|&arg| arg == param);
                position
                    .map(|at| terms.relation(id).params[at])
                    .unwrap_or_else(|| terms.default_value(terms.ty(param)))
            });
            let args: Args = args.collect();
            members.push((id, body, terms.instantiate(supports.templates[at], Term::HEAP, &args)));
            known.push(id);
        }
        terms.define(&members);
        companions
    }
}

/// Whether the recursive calls that the prover counts are surely those that evaluation makes.
fn calls_plainly(expr: &Expr, member: &Definition) -> bool {
    let recurses =
        |expr: &Expr| matches!(&*expr.kind, ExprKind::Apply(name, _) if member.group.contains(name));
    let mut doubtful = expr.descendants().filter(|expr| {
        matches!(*expr.kind, ExprKind::Sp(_) | ExprKind::Acc(_) | ExprKind::Quantified { .. })
    });
    !doubtful.any(|expr| expr.descendants().any(recurses))
}

/// A function's equation: its body where the recursion ends, and `elsewhere` if not. The cases of the body
/// stay at the top, and those without recursion need no guard.
fn where_it_ends(terms: &mut Terms, body: Term, calls_end: Term, (ends, elsewhere): (Term, Term)) -> Term {
    if calls_end == Term::TRUE {
        return body;
    }
    let ((body_head, values), (ends_head, calls)) = (terms.parts(body), terms.parts(calls_end));
    if body_head == Head::Ite && ends_head == Head::Ite && values[0] == calls[0] {
        let [then, otherwise] =
            [1, 2].map(|at| where_it_ends(terms, values[at], calls[at], (ends, elsewhere)));
        return terms.ite(values[0], then, otherwise);
    }
    terms.ite(ends, body, elsewhere)
}
