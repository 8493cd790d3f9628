//! Formulas as first-order terms.

use std::convert::Infallible;

use framelog_core::support::{Denotation, Domain, Operand, Outcome, Quantified, denote};
use framelog_core::{Expr, ExprKind, Guard, Name, Op, Quantifier, Site, Var, VarId};
use rustc_hash::FxHashMap;

use super::{Args, FieldId, Head, SymbolId, Term, Terms, Ty};
use crate::check::CheckKind;

/// What it takes to evaluate an expression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effects {
    /// Its support.
    pub(crate) cells: Term,
    /// That its calls into the functions now being defined end.
    pub(crate) ends: Term,
}

pub(crate) type Translated = Denotation<Term, Effects>;

#[derive(Clone, Default)]
pub(crate) struct Names {
    pub(crate) fields: FxHashMap<Name, FieldId>,
    pub(crate) symbols: FxHashMap<Name, SymbolId>,
    /// Templates. That of a definition that is not recursive is its body.
    pub(crate) definitions: FxHashMap<Name, Translated>,
}

/// A variable that has no entry has its sort's default.
#[derive(Clone, Default)]
pub(crate) struct Variables(pub(crate) imbl::OrdMap<VarId, Term>);

impl Variables {
    pub(crate) fn of(vars: &[Var], values: &[Term]) -> Self {
        Self(vars.iter().map(|var| var.id).zip(values.iter().copied()).collect())
    }

    /// Each variable stands for the template parameter at its position.
    pub(crate) fn of_params(terms: &mut Terms, vars: &[Var]) -> (Args, Self) {
        let params: Args =
            vars.iter().enumerate().map(|(at, var)| terms.param(at, var.sort.into())).collect();
        let variables = Self::of(vars, &params);
        (params, variables)
    }

    pub(crate) fn get(&self, terms: &mut Terms, var: &Var) -> Term {
        self.0.get(&var.id).copied().unwrap_or_else(|| terms.default_value(var.sort.into()))
    }
}

/// What code needs in order to evaluate an expression, if `guard` holds.
pub(crate) struct Demand {
    pub(crate) site: Site,
    pub(crate) guard: Term,
    pub(crate) need: Need,
}

pub(crate) enum Need {
    Readable(Term),
    /// The formula says that an operator is defined at its operands.
    Defined(CheckKind, Term),
}

pub(crate) struct Translator<'a> {
    terms: &'a mut Terms,
    names: &'a Names,
    variables: &'a Variables,
    locals: FxHashMap<VarId, Term>,
    heap: Term,
    old_heap: Term,
    /// While in code: the conditions of the branches that lead here.
    guards: Option<Vec<Term>>,
    demands: Vec<Demand>,
}

impl<'a> Translator<'a> {
    pub(crate) fn new(
        terms: &'a mut Terms,
        names: &'a Names,
        variables: &'a Variables,
        heap: Term,
        old_heap: Term,
    ) -> Self {
        let (locals, demands) = Default::default();
        Self { terms, names, variables, locals, heap, old_heap, guards: None, demands }
    }

    pub(crate) fn translate(&mut self, expr: &Expr) -> Translated {
        let Ok(translated) = denote(self, expr);
        translated
    }

    /// The value of an expression in code, and what evaluating it demands.
    pub(crate) fn evaluate(mut self, expr: &Expr) -> (Term, Vec<Demand>) {
        self.guards = Some(Vec::new());
        (self.translate(expr).value, self.demands)
    }

    /// The conjuncts of a formula, each with its site, and the support of the whole.
    pub(crate) fn conjuncts(&mut self, formula: &Expr) -> (Vec<(Site, Term)>, Term) {
        match &*formula.kind {
            ExprKind::Op(op @ (Op::And | Op::Star), operands) => {
                let (parts, supports): (Vec<_>, Vec<_>) =
                    operands.iter().map(|part| self.conjuncts(part)).unzip();
                let mut conjuncts = parts.concat();
                if *op == Op::Star {
                    conjuncts.push((formula.site, self.terms.apart(&supports)));
                }
                (conjuncts, self.terms.supports(&supports))
            }
            ExprKind::Let(var, bound, body) => {
                let bound = self.translate(bound);
                self.locals.insert(var.id, bound.value);
                let (conjuncts, support) = self.conjuncts(body);
                (conjuncts, self.terms.supports(&[bound.support.cells, support]))
            }
            _ => {
                let whole = self.translate(formula);
                (vec![(formula.site, whole.value)], whole.support.cells)
            }
        }
    }

    fn demand(&mut self, site: Site, need: Need) {
        if let Some(guards) = &self.guards {
            self.demands.push(Demand { site, guard: self.terms.and(guards), need });
        }
    }

    /// The effects for all values of the variables at which the guard holds.
    fn over(&mut self, variables: &[Term], guard: Term, effects: Effects) -> Effects {
        let nothing = self.terms.empty(Ty::LOC_SET);
        let (cells, ends) =
            (self.terms.ite(guard, effects.cells, nothing), self.terms.implies(guard, effects.ends));
        Effects { cells: self.terms.big_union(variables, cells), ends: self.terms.forall(variables, ends) }
    }
}

impl<'e> Domain<'e> for Translator<'_> {
    type Value = Term;
    type Support = Effects;
    type Error = Infallible;

    fn union(&mut self, parts: impl Iterator<Item = Effects>) -> Effects {
        let (cells, ends): (Args, Args) = parts.map(|part| (part.cells, part.ends)).unzip();
        Effects { cells: self.terms.supports(&cells), ends: self.terms.and(&ends) }
    }

    fn cell(&mut self, whole: &Expr, &location: &Term) -> Outcome<'e, Self, Effects> {
        let cells = self.terms.cell(location);
        self.demand(whole.site, Need::Readable(cells));
        Ok(Effects { cells, ends: Term::TRUE })
    }

    fn value(&mut self, whole: &Expr, operands: &mut [Translated]) -> Outcome<'e, Self, Term> {
        let (ty, values): (Ty, Args) =
            (whole.sort.into(), operands.iter().map(|operand| operand.value).collect());
        Ok(match &*whole.kind {
            ExprKind::Bool(true) | ExprKind::Acc(_) => Term::TRUE,
            ExprKind::Int(value) => self.terms.int(value.clone()),
            ExprKind::Var(var) => {
                self.locals.get(&var.id).copied().unwrap_or_else(|| self.variables.get(self.terms, var))
            }
            ExprKind::Read(field, _) => self.terms.read(self.heap, self.names.fields[field], values[0]),
            ExprKind::Symbol(name, _) => self.terms.make(Head::Symbol(self.names.symbols[name]), ty, &values),
            ExprKind::Sp(_) => operands[0].support.cells,
            ExprKind::Op(Op::Star, _) => {
                let apart =
                    self.terms.apart(&operands.iter().map(|part| part.support.cells).collect::<Args>());
                self.terms.and(&values.into_iter().chain([apart]).collect::<Args>())
            }
            ExprKind::Op(op, _) => {
                if op.is_partial() && self.guards.is_some() {
                    let zero = self.terms.int(0);
                    let need = match op {
                        Op::Index => {
                            Need::Defined(CheckKind::Index, self.terms.in_range(values[0], values[1]))
                        }
                        _ => Need::Defined(CheckKind::Division, self.terms.differ(values[1], zero)),
                    };
                    self.demand(whole.site, need);
                }
                operation(self.terms, *op, ty, &values)
            }
            // `false` and `nil`.
            _ => self.terms.default_value(ty),
        })
    }

    fn apply(&mut self, whole: &Expr, name: &Name, args: &[Translated]) -> Outcome<'e, Self> {
        let args: Args = args.iter().map(|arg| arg.value).collect();
        let Translated { value, support: Effects { cells, ends } } = self.names.definitions[name];
        let [value, cells, ends] =
            [value, cells, ends].map(|template| self.terms.instantiate(template, self.heap, &args));
        self.demand(whole.site, Need::Readable(cells));
        Ok(Translated { value, support: Effects { cells, ends } })
    }

    fn choose(&mut self, _: &Expr, guard: &Translated, [then, otherwise]: [&Expr; 2]) -> Outcome<'e, Self> {
        let negated = self.terms.not(guard.value);
        let [then, otherwise] = [(guard.value, then), (negated, otherwise)].map(|(taken, branch)| {
            self.guards.iter_mut().for_each(|guards| guards.push(taken));
            let Translated { value, support } = self.translate(branch);
            self.guards.iter_mut().for_each(|guards| guards.truncate(guards.len() - 1));
            let ended = self.terms.operands(Head::And, &guard.support.ends);
            let further =
                self.terms.operands(Head::And, &support.ends).iter().filter(|call| !ended.contains(call));
            [value, support.cells, self.terms.and(&further.copied().collect::<Args>())]
        });
        let [value, cells, ends] = [0, 1, 2].map(|at| self.terms.ite(guard.value, then[at], otherwise[at]));
        Ok(Translated { value, support: Effects { cells, ends } })
    }

    fn bind(&mut self, _: &Expr, var: &Var, bound: &Translated, body: &Expr) -> Outcome<'e, Self> {
        self.locals.insert(var.id, bound.value);
        denote(self, body)
    }

    /// A variable that the guard fixes is replaced by its value.
    fn quantify(&mut self, formula: Quantified<'e>) -> Outcome<'e, Self, (Term, [Effects; 2])> {
        let (guards, guard) = (self.guards.take(), Guard::of(formula.vars, formula.guard));
        let bound: Args = formula.vars.iter().map(|var| self.terms.bound(var.sort.into())).collect();
        self.locals.extend(formula.vars.iter().map(|var| var.id).zip(bound.iter().copied()));
        let conjuncts = guard.fixed.iter().map(|&(_, value)| value).chain(guard.rest);
        let parts: Vec<Translated> = conjuncts.map(|part| self.translate(part)).collect();

        let mut fixed = Vec::new();
        for ((var, _), part) in guard.fixed.iter().zip(&parts) {
            let value = self.terms.substitute(part.value, &fixed);
            fixed.extend(self.locals.insert(var.id, value).zip(Some(value)));
        }
        let rest = self.terms.and(&parts[fixed.len()..].iter().map(|part| part.value).collect::<Args>());
        let (passes, body) = (self.terms.substitute(rest, &fixed), self.translate(formula.body));
        let value = match formula.quantifier {
            Quantifier::Exists => {
                let both = self.terms.and(&[passes, body.value]);
                self.terms.exists(&bound, both)
            }
            Quantifier::Forall => {
                let implication = self.terms.implies(passes, body.value);
                self.terms.forall(&bound, implication)
            }
        };
        let anywhere = self.union(parts.iter().map(|part| part.support));
        let effects = [self.over(&bound, Term::TRUE, anywhere), self.over(&bound, passes, body.support)];
        self.guards = guards;
        let cells = self.terms.supports(&effects.map(|part| part.cells));
        self.demand(formula.whole.site, Need::Readable(cells));
        Ok((value, effects))
    }

    fn operand(&mut self, role: Operand, operand: &Expr) -> Outcome<'e, Self> {
        if role == Operand::OfOld {
            let (heap, guards) = (std::mem::replace(&mut self.heap, self.old_heap), self.guards.take());
            let past = denote(self, operand);
            (self.heap, self.guards) = (heap, guards);
            return past;
        }
        let mut translated = self.translate(operand);
        if !role.makes_calls() {
            translated.support.ends = Term::TRUE;
        }
        Ok(translated)
    }
}

/// An operator's value. For `Star` that leaves out what it says of supports.
fn operation(terms: &mut Terms, op: Op, ty: Ty, values: &[Term]) -> Term {
    let head = match op {
        Op::Lt => return terms.lt(values[0], values[1]),
        Op::Neg => {
            let zero = terms.int(0);
            return terms.make(Head::Sub, ty, &[zero, values[0]]);
        }
        Op::Min | Op::Max => {
            let ascending = terms.le(values[0], values[1]);
            let first = usize::from(op == Op::Max);
            return terms.ite(ascending, values[first], values[1 - first]);
        }
        Op::Collection => {
            let singles: Args = values.iter().map(|&element| terms.single(ty, element)).collect();
            return terms.union(ty, &singles);
        }
        Op::Addresses(kind) => return terms.addresses(values[0], kind.into()),
        Op::Resource(kind) => Head::Resource(kind.into()),
        Op::WithoutWitnesses => return terms.without_witnesses(values[0]),
        Op::Shift => Head::Shift,
        Op::Distance => Head::Distance,
        Op::Not => Head::Not,
        Op::And | Op::Star => Head::And,
        Op::Or => Head::Or,
        Op::Eq => Head::Eq,
        Op::Le => Head::Le,
        Op::Add => Head::Add,
        Op::Sub => Head::Sub,
        Op::Mul => Head::Mul,
        Op::Div => Head::Div,
        Op::Mod => Head::Mod,
        Op::Length => Head::Length,
        Op::Index => Head::Index,
        Op::Member => Head::Member,
        Op::Subset => Head::Subset,
        Op::Union => Head::Union,
        Op::Difference => Head::Difference,
        Op::Intersection => Head::Intersection,
        Op::Complement => Head::Complement,
    };
    terms.make(head, ty, values)
}
