//! The declarations of the result. Each is added when something first uses it.

use std::collections::VecDeque;
use std::sync::Arc;

use framelog_core::build;
use framelog_core::dependence::{Dependence, applications};
use framelog_core::{
    Declaration, Definition, Expr, ExprKind, Field, Name, Program, Sort, Symbol, Theory, VarId,
};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Refusal, predicate, support_params};
use crate::paper::fresh::Fresh;
use framelog_core::support::syntax::Support;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Value,
    /// `sp_d(x, z)`: z is in the support of `d(x)`.
    Support,
    /// `in_f(x, z)`: z is in the set `f(x)`, which is built from supports.
    Member,
}

/// A declaration of the result, by the one that it comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Wanted {
    pub name: Name,
    pub form: Form,
    pub old: bool,
}

pub(super) struct Reduction<'a> {
    pub theory: &'a Theory,
    pub dependence: Dependence,
    pub declarations: Vec<Declaration>,
    /// The functions whose value is a set of locations and may be built from supports.
    pub of_supports: FxHashSet<&'a Name>,
    names: FxHashMap<Wanted, Name>,
    pending: VecDeque<Wanted>,
    pub fresh: Fresh,
    /// The variables that are bound to sets built from supports, and whether that was under `old`.
    pub sets: FxHashMap<VarId, (Expr, bool)>,
    pub old: bool,
    pub steps: usize,
}

fn functions_of_supports(theory: &Theory) -> FxHashSet<&Name> {
    let sets = || theory.definitions.values().filter(|definition| definition.body.sort == Sort::LOC_SET);
    let users =
        sets().flat_map(|user| applications(&user.body).map(|(used, _)| (used, &user.name))).into_group_map();
    let has_sp = |definition: &&Arc<Definition>| {
        definition.body.descendants().any(|part| matches!(*part.kind, ExprKind::Sp(_)))
    };
    let (mut pending, mut found) =
        (sets().filter(has_sp).map(|definition| &definition.name).collect_vec(), FxHashSet::default());
    while let Some(name) = pending.pop() {
        pending.extend(users.get(name).filter(|_| !found.contains(name)).into_iter().flatten());
        found.insert(name);
    }
    found
}

impl<'a> Reduction<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        Self {
            theory: &program.theory,
            dependence: Dependence::of(&program.theory),
            declarations: Vec::new(),
            of_supports: functions_of_supports(&program.theory),
            names: FxHashMap::default(),
            pending: VecDeque::new(),
            fresh: Fresh::beside(program),
            sets: FxHashMap::default(),
            old: false,
            steps: 0,
        }
    }

    /// What it is called in the result, to which it will be added.
    pub(super) fn name(&mut self, mut wanted: Wanted) -> Name {
        if wanted.form == Form::Value && self.of_supports.contains(&wanted.name) {
            wanted.form = Form::Member;
        }
        let name = self.names.entry(wanted).or_insert_with_key(|wanted| {
            self.pending.push_back(wanted.clone());
            let heap = if wanted.old { "old_" } else { "" };
            match wanted.form {
                Form::Value if !wanted.old => wanted.name.clone(),
                Form::Value => self.fresh.name(&format!("old_{}", wanted.name)),
                Form::Support => self.fresh.name(&format!("{heap}sp_{}", wanted.name)),
                Form::Member => self.fresh.name(&format!("{heap}in_{}", wanted.name)),
            }
        });
        name.clone()
    }

    pub(super) fn used(&mut self, name: &Name, form: Form) -> Name {
        self.name(Wanted { name: name.clone(), form, old: self.old })
    }

    pub(super) fn define_wanted(&mut self) -> Result<(), Refusal> {
        while let Some(wanted) = self.pending.pop_front() {
            let name = self.names[&wanted].clone();
            self.start(wanted.old);
            let declaration =
                match (self.theory.fields.get(&wanted.name), self.theory.symbols.get(&wanted.name)) {
                    (Some(field), _) => Declaration::Field(Arc::new(Field { name, ..(**field).clone() })),
                    (_, Some(symbol)) => Declaration::Symbol(Arc::new(Symbol { name, ..(**symbol).clone() })),
                    _ => Declaration::Definition(Arc::new(self.definition(
                        name,
                        &self.theory.definitions[&wanted.name],
                        wanted.form,
                    )?)),
                };
            self.declarations.push(declaration);
        }
        Ok(())
    }

    fn start(&mut self, old: bool) {
        self.sets.clear();
        (self.old, self.steps) = (old, 0);
    }

    fn definition(&mut self, name: Name, original: &Definition, form: Form) -> Result<Definition, Refusal> {
        let z = self.fresh.var("z", Sort::Loc);
        let (params, body) = match form {
            Form::Value => (original.params.clone(), self.value(&original.body)?),
            Form::Member => (
                [&original.params[..], std::slice::from_ref(&z)].concat(),
                self.member(&build::var(&z), &original.body)?,
            ),
            Form::Support => {
                let body =
                    self.within(&build::var(&z), &Support::of_definition(original, &self.dependence))?;
                return Ok(predicate(
                    name,
                    [support_params(original, &self.dependence), vec![z]].concat(),
                    body,
                ));
            }
        };
        Ok(Definition { name, kind: original.kind, params, body, group: Vec::new() })
    }

    /// Adds a predicate for the formula and, if asked, one for its support.
    pub(super) fn formula(&mut self, stem: &str, formula: &Expr, with_support: bool) -> Result<(), Refusal> {
        let (name, z) = (self.fresh.name(stem), self.fresh.var("z", Sort::Loc));
        let mut bodies = vec![(name.clone(), self.eliminate(formula)?, None)];
        if with_support {
            bodies.push((
                self.fresh.name(&format!("sp_{name}")),
                self.in_support(&build::var(&z), formula)?,
                Some(&z),
            ));
        }
        for (name, body, last) in bodies {
            let free = build::free_variables([&body]).into_iter().filter(|var| *var != z).sorted();
            let params = free.chain(last.cloned()).collect();
            self.declarations.push(Declaration::Definition(Arc::new(predicate(name, params, body))));
        }
        Ok(())
    }

    pub(super) fn eliminate(&mut self, formula: &Expr) -> Result<Expr, Refusal> {
        self.start(false);
        self.value(formula)
    }
}
