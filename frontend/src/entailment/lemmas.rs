//! A script's predicates as definitions, and its assertions as a lemma for each case of what is asserted.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::precise::{self, Precise};
use super::script::Script;
use super::symbolic::{Cases, Cell, Connective, SymbolicHeap, plain_field};
use super::terms::Translator;
use super::{Read, unsupported};
use crate::diagnostic::{Code, Diagnostic};
use crate::sexpr::Sexpr;
use crate::text::Span;
use framelog_core::build;
use framelog_core::{Declaration, Definition, DefinitionKind, Expr, Field, Lemma, Name, Op, Symbol, Var};

/// How often predicates without a definition are unfolded on one side, in all.
const UNFOLDINGS: usize = 64;

/// The cells that an unfolded case may have, beyond the parts of what is asserted.
const SPARE_CELLS: usize = 3;

#[derive(Default)]
pub(super) struct Translation {
    pub declarations: Vec<Declaration>,
    pub proof_doubt: Option<Diagnostic>,
    pub counterexample_doubt: Option<Diagnostic>,
}

/// A case that was not unfolded to its end.
struct LeftOut {
    doubt: Diagnostic,
    /// Whether it had too many cells, rather than too many unfoldings before it.
    is_large: bool,
}

struct Problem<'s, 'a> {
    translator: Translator<'s, 'a>,
    /// The predicates that have no definition.
    imprecise: FxHashSet<&'a str>,
    translation: Translation,
}

pub(super) fn translate(script: &Script) -> Read<Translation> {
    let mut problem = Problem {
        translator: Translator::new(script),
        imprecise: FxHashSet::default(),
        translation: Translation::default(),
    };
    problem.vocabulary();
    problem.definitions()?;

    let (mut asserted, mut denied) = (vec![SymbolicHeap::of_fact(build::boolean(true))], Vec::new());
    let mut pending: Vec<&Sexpr> = script.assertions.iter().rev().copied().collect();
    while let Some(assertion) = pending.pop() {
        let translator = &mut problem.translator;
        match assertion.form() {
            Some(("and", conjuncts)) => pending.extend(conjuncts.iter().rev()),
            Some(("not", [formula])) if translator.is_spatial(formula) => {
                denied.extend(translator.cases(formula)?.into_iter().map(|case| (case, formula.span)));
            }
            _ => {
                let cases = translator.cases(assertion)?;
                asserted = translator.join(Connective::And, asserted, &cases, assertion.span)?;
            }
        }
    }
    let most_cells =
        asserted.iter().map(|case| case.cells.len() + case.applications.len()).max().unwrap_or(0)
            + SPARE_CELLS;
    let (premises, left_out) = problem.unfolded(asserted, most_cells)?;
    problem.translation.proof_doubt = left_out.into_iter().next().map(|case| case.doubt);
    for (index, premise) in premises.into_iter().enumerate() {
        problem.lemma(index, premise, &denied)?;
    }
    Ok(problem.translation)
}

impl<'a> Problem<'_, 'a> {
    fn vocabulary(&mut self) {
        let (translator, script) = (&self.translator, self.translator.script);
        let of_records = script
            .records
            .values()
            .flat_map(|record| &record.fields)
            .map(|&(name, sort)| (Name::from(name), sort));
        let plain = script.heap.values().filter(|sort| !script.records.contains_key(*sort)).unique();
        let fields = of_records.chain(plain.map(|&sort| (plain_field(sort), sort)));
        let fields = fields.map(|(name, sort)| {
            Declaration::Field(Arc::new(Field { name, sort: translator.sort(sort), storage: None }))
        });
        let symbols =
            script.constants.iter().filter(|(name, _)| !translator.parameters.contains_key(*name)).map(
                |(&name, sort)| {
                    Declaration::Symbol(Arc::new(Symbol {
                        name: name.into(),
                        params: Vec::new(),
                        sort: translator.sort(sort),
                    }))
                },
            );
        self.translation.declarations.extend(fields.chain(symbols));
    }

    fn definitions(&mut self) -> Read<()> {
        let (mut definitions, mut imprecise) = (Vec::new(), Vec::new());
        let mut users: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        for (&name, predicate) in &self.translator.script.predicates {
            let params: Vec<Var> =
                predicate.params.iter().map(|(name, sort)| self.translator.fresh(name, sort)).collect();
            let cases = self.translator.unfold(name, &params.iter().map(build::var).collect_vec())?;
            cases
                .iter()
                .flat_map(|case| &case.applications)
                .for_each(|used| users.entry(used.predicate).or_default().push(name));
            match precise::body(&cases) {
                Some(body) => definitions.push(Definition {
                    name: name.into(),
                    kind: DefinitionKind::Predicate,
                    params,
                    body,
                    group: Vec::new(),
                }),
                None => imprecise.push(name),
            }
        }
        while let Some(name) = imprecise.pop() {
            self.imprecise.insert(name);
            imprecise.extend(users.remove(name).into_iter().flatten());
        }
        definitions.retain(|definition| !self.imprecise.contains(&*definition.name));
        self.translation
            .declarations
            .extend(definitions.into_iter().map(Arc::new).map(Declaration::Definition));
        Ok(())
    }

    /// The cases in which all predicates have definitions. One with more than `most_cells` cells is left out.
    fn unfolded(&mut self, cases: Cases<'a>, most_cells: usize) -> Read<(Cases<'a>, Vec<LeftOut>)> {
        let (mut pending, mut done, mut left_out) = (VecDeque::from(cases), Vec::new(), Vec::new());
        let mut unfoldings = 0..UNFOLDINGS;
        while let Some(mut case) = pending.pop_front() {
            let Some(position) =
                case.applications.iter().position(|used| self.imprecise.contains(used.predicate))
            else {
                done.push(case);
                continue;
            };
            let (used, is_large) = (case.applications.remove(position), case.cells.len() > most_cells);
            if is_large || unfoldings.next().is_none() {
                let message = format!(
                    "`{}` may hold on several parts of one heap, so only its first unfoldings were tried",
                    used.predicate
                );
                let name = self.translator.script.predicates[used.predicate].name;
                let doubt = Diagnostic::new(Code::Unsupported, name.span, message);
                left_out.push(LeftOut { doubt, is_large });
            } else {
                let cases = self.translator.unfold(used.predicate, &used.args)?;
                pending.extend(self.translator.join(Connective::Sep, vec![case], &cases, used.span)?);
            }
        }
        Ok((done, left_out))
    }

    fn lemma(
        &mut self,
        index: usize,
        mut premise: SymbolicHeap<'a>,
        denied: &[(SymbolicHeap<'a>, Span)],
    ) -> Read<()> {
        // One cell that nothing else mentions stands for all that the heap may hold besides.
        if premise.is_open && !denied.is_empty() {
            let sort = self
                .translator
                .script
                .heap
                .keys()
                .next()
                .ok_or_else(|| unsupported(denied[0].1, "a heap without `declare-heap`"))?;
            premise.cells.push(Cell {
                location: build::var(&self.translator.fresh("other", sort)),
                contents: Vec::new(),
            });
        }
        let (is_bounded, size) =
            (premise.applications.is_empty(), premise.cells.len() + premise.applications.len());
        let premise = Precise::unbound(&premise);

        let mut conclusions = Vec::new();
        for (case, span) in denied {
            let (cases, left_out) =
                self.unfolded(vec![case.clone()], size + if is_bounded { 0 } else { SPARE_CELLS })?;
            // A case with more cells than the premise has cannot hold anyway.
            let mut doubt =
                left_out.into_iter().find(|case| !(is_bounded && case.is_large)).map(|case| case.doubt);
            for case in cases {
                self.translator
                    .spend(size + case.cells.len() + case.applications.len() + case.facts.len(), *span)?;
                match Precise::of(&case) {
                    Some(conclusion) => {
                        conclusions.push(on_heaplet(&conclusion, case.is_open, premise.heaplet()))
                    }
                    None => {
                        doubt = Some(unsupported(*span, "a denied `exists` that no `pto` or equation fixes"))
                    }
                }
            }
            self.translation.counterexample_doubt = self.translation.counterexample_doubt.take().or(doubt);
        }

        let (requires, ensures) = (premise.formula(None), build::or(conclusions));
        let params = build::free_variables([&requires, &ensures]).into_iter().sorted().collect();
        let lemma = Lemma { name: self.lemma_name(index), params, requires, ensures };
        self.translation.declarations.push(Declaration::Lemma(Arc::new(lemma)));
        Ok(())
    }

    fn lemma_name(&self, index: usize) -> Name {
        let mut name = if index == 0 { "entailment".to_owned() } else { format!("entailment{}", index + 1) };
        while self.translator.script.declared.contains_key(&*name) {
            name.push('_');
        }
        name.into()
    }
}

fn on_heaplet(conclusion: &Precise, is_open: bool, heaplet: Expr) -> Expr {
    conclusion.formula(Some(build::relation(
        if is_open { Op::Subset } else { Op::Eq },
        conclusion.heaplet(),
        heaplet,
    )))
}
