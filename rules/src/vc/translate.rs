//! Formulas as first-order terms. The supports follow the paper's figure "Equations for support operator".

use framelog_frontend::core::{Expr, ExprKind, Op, Quantifier, Site, Var, VarId};
use framelog_frontend::dependence::fixed_by_guard;
use rustc_hash::FxHashMap;

use super::OutsideFragment;
use super::vocabulary::Names;
use crate::term::{Args, Head, Term, Terms, Ty};

#[derive(Clone, Copy, Debug)]
pub(super) struct Denotation {
    pub(super) value: Term,
    pub(super) support: Term,
    /// That its calls into the functions now being defined end.
    pub(super) ends: Term,
}

/// A variable that has no entry has its sort's default.
#[derive(Clone, Default)]
pub(super) struct Variables(pub(super) imbl::OrdMap<VarId, Term>);

impl Variables {
    pub(super) fn of<'a>(vars: impl IntoIterator<Item = &'a Var>, values: &[Term]) -> Self {
        Self(vars.into_iter().map(|var| var.id).zip(values.iter().copied()).collect())
    }

    /// Each variable stands for the template parameter at its position.
    pub(super) fn of_params(terms: &mut Terms, vars: &[Var]) -> (Args, Self) {
        let params: Args =
            vars.iter().enumerate().map(|(at, var)| terms.param(at, var.sort.into())).collect();
        let variables = Self::of(vars, &params);
        (params, variables)
    }
}

/// What code needs in order to evaluate an expression, if `guard` holds.
pub(super) struct Demand {
    pub(super) site: Site,
    pub(super) guard: Term,
    pub(super) need: Need,
}

pub(super) enum Need {
    Owned(Term),
    NotZero(Term),
}

pub(super) struct Translator<'a> {
    terms: &'a mut Terms,
    names: &'a Names,
    variables: &'a Variables,
    locals: FxHashMap<VarId, Term>,
    heap: Term,
    old_heap: Term,
    /// While in code: the conditions of the branches that lead here.
    guards: Option<Vec<Term>>,
    demands: Vec<Demand>,
    /// The supports of quantifiers, which must not depend on what they bind.
    quantified: Vec<(Args, Term)>,
}

impl<'a> Translator<'a> {
    pub(super) fn new(
        terms: &'a mut Terms,
        names: &'a Names,
        variables: &'a Variables,
        heap: Term,
        old_heap: Term,
    ) -> Self {
        let (locals, demands, quantified) = Default::default();
        Self { terms, names, variables, locals, heap, old_heap, guards: None, demands, quantified }
    }

    /// Must be called, unless the caller makes sure itself that no bound variable has escaped.
    pub(super) fn finish(self) -> Result<(), OutsideFragment> {
        let escapes = |(bound, support): &(Args, Term)| self.terms.mentions(*support, bound);
        if self.quantified.iter().any(escapes) { Err(OutsideFragment) } else { Ok(()) }
    }

    /// The value of an expression in code, and what evaluating it demands.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> (Term, Vec<Demand>) {
        self.guards = Some(Vec::new());
        let value = self.denote(expr).value;
        self.guards = None;
        (value, std::mem::take(&mut self.demands))
    }

    /// The conjuncts of a formula, each with its site, and the support of the whole.
    pub(super) fn conjuncts(&mut self, formula: &Expr) -> (Vec<(Site, Term)>, Term) {
        match &*formula.kind {
            ExprKind::Op(op @ (Op::And | Op::Star), operands) => {
                let (parts, supports): (Vec<_>, Vec<_>) =
                    operands.iter().map(|part| self.conjuncts(part)).unzip();
                let mut conjuncts = parts.concat();
                if *op == Op::Star {
                    conjuncts.push((formula.site, self.apart(&supports)));
                }
                (conjuncts, self.terms.supports(&supports))
            }
            ExprKind::Let(var, bound, body) => {
                let bound = self.denote(bound);
                self.locals.insert(var.id, bound.value);
                let (conjuncts, support) = self.conjuncts(body);
                (conjuncts, self.terms.supports(&[bound.support, support]))
            }
            _ => {
                let whole = self.denote(formula);
                (vec![(formula.site, whole.value)], whole.support)
            }
        }
    }

    pub(super) fn denote(&mut self, expr: &Expr) -> Denotation {
        let ty = Ty::from(expr.sort);
        match &*expr.kind {
            ExprKind::Bool(value) => self.combine(if *value { Term::TRUE } else { Term::FALSE }, &[]),
            ExprKind::Nil => self.combine(Term::NIL, &[]),
            ExprKind::Int(value) => {
                let value = self.terms.int(value.clone());
                self.combine(value, &[])
            }
            ExprKind::Var(var) => {
                let known = self.locals.get(&var.id).or_else(|| self.variables.0.get(&var.id)).copied();
                let value = known.unwrap_or_else(|| self.terms.default_value(ty));
                self.combine(value, &[])
            }
            ExprKind::Read(field, location) => {
                let location = self.denote(location);
                let value = self.terms.read(self.heap, self.names.fields[field], location.value);
                self.access(expr.site, value, location)
            }
            ExprKind::Acc(location) => {
                let location = self.denote(location);
                self.access(expr.site, Term::TRUE, location)
            }
            ExprKind::Apply(name, args) => {
                let (mut parts, values) = self.denote_all(args);
                let Denotation { value, support, ends } = self.names.definitions[name];
                let [value, support, ends] = [value, support, ends]
                    .map(|template| self.terms.instantiate(template, self.heap, &values));
                self.demand(expr.site, Need::Owned(support));
                parts.push(Denotation { value, support, ends });
                self.combine(value, &parts)
            }
            ExprKind::Symbol(name, args) => {
                let (parts, values) = self.denote_all(args);
                let value = self.terms.make(Head::Symbol(self.names.symbols[name]), ty, &values);
                self.combine(value, &parts)
            }
            ExprKind::Op(op, operands) => {
                let (parts, values) = self.denote_all(operands);
                let mut value = operation(self.terms, *op, ty, &values);
                match op {
                    Op::Div | Op::Mod => self.demand(expr.site, Need::NotZero(values[1])),
                    Op::Star => {
                        let apart = self.apart(&parts.iter().map(|part| part.support).collect::<Args>());
                        value = self.terms.and(&[value, apart]);
                    }
                    _ => {}
                }
                self.combine(value, &parts)
            }
            ExprKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            ExprKind::Let(var, bound, body) => {
                let bound = self.denote(bound);
                self.locals.insert(var.id, bound.value);
                let body = self.denote(body);
                self.combine(body.value, &[bound, body])
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let guards = self.guards.take();
                let whole = self.quantifier(*quantifier, vars, guard, body);
                self.guards = guards;
                self.demand(expr.site, Need::Owned(whole.support));
                whole
            }
            ExprKind::Sp(inner) => {
                let inner = self.denote(inner);
                Denotation { value: inner.support, ..inner }
            }
            ExprKind::Old(inner) => {
                let (heap, guards) = (std::mem::replace(&mut self.heap, self.old_heap), self.guards.take());
                let value = self.denote(inner).value;
                (self.heap, self.guards) = (heap, guards);
                self.combine(value, &[])
            }
        }
    }

    fn denote_all(&mut self, exprs: &[Expr]) -> (Vec<Denotation>, Args) {
        let parts: Vec<Denotation> = exprs.iter().map(|expr| self.denote(expr)).collect();
        let values = parts.iter().map(|part| part.value).collect();
        (parts, values)
    }

    /// A value that takes all the parts to compute.
    fn combine(&mut self, value: Term, parts: &[Denotation]) -> Denotation {
        let (supports, ends): (Args, Args) = parts.iter().map(|part| (part.support, part.ends)).unzip();
        Denotation { value, support: self.terms.supports(&supports), ends: self.terms.and(&ends) }
    }

    fn access(&mut self, site: Site, value: Term, location: Denotation) -> Denotation {
        let cell = self.terms.cell(location.value);
        self.demand(site, Need::Owned(cell));
        Denotation { value, support: self.terms.supports(&[location.support, cell]), ends: location.ends }
    }

    fn demand(&mut self, site: Site, need: Need) {
        if let Some(guards) = &self.guards {
            self.demands.push(Demand { site, guard: self.terms.and(guards), need });
        }
    }

    /// That the supports are pairwise disjoint, in a formula whose size is linear in their number.
    fn apart(&mut self, supports: &[Term]) -> Term {
        let mut before = self.terms.empty(Ty::LocSet);
        let mut atoms = Args::new();
        for &support in supports {
            atoms.push(self.terms.disjoint(before, support));
            before = self.terms.cells(&[before, support]);
        }
        self.terms.and(&atoms)
    }

    fn conditional(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Denotation {
        let condition = self.denote(condition);
        let negated = self.terms.not(condition.value);
        let [then, otherwise] = [(condition.value, then), (negated, otherwise)].map(|(guard, branch)| {
            self.guards.iter_mut().for_each(|guards| guards.push(guard));
            let mut branch = self.denote(branch);
            self.guards.iter_mut().for_each(|guards| guards.truncate(guards.len() - 1));
            let ended = self.terms.operands(Head::And, &condition.ends);
            let further =
                self.terms.operands(Head::And, &branch.ends).iter().filter(|call| !ended.contains(call));
            branch.ends = self.terms.and(&further.copied().collect::<Args>());
            branch
        });
        let chosen = Denotation {
            value: self.terms.ite(condition.value, then.value, otherwise.value),
            support: self.terms.ite(condition.value, then.support, otherwise.support),
            ends: self.terms.ite(condition.value, then.ends, otherwise.ends),
        };
        self.combine(chosen.value, &[condition, chosen])
    }

    /// The guard counts for every value of the variables, and the body for those that pass the guard.
    fn quantifier(&mut self, quantifier: Quantifier, vars: &[Var], guard: &Expr, body: &Expr) -> Denotation {
        let bound: Args = vars.iter().map(|var| self.terms.bound(var.sort.into())).collect();
        self.locals.extend(vars.iter().map(|var| var.id).zip(bound.iter().copied()));
        let anywhere = self.denote(guard);
        let mut passes = anywhere.value;
        for (var, value) in fixed_by_guard(vars, guard) {
            let value = self.denote(value).value;
            let variable = self.locals.insert(var.id, value);
            passes = self.terms.substitute(passes, &Vec::from_iter(variable.zip(Some(value))));
        }
        let body = self.denote(body);
        let value = match quantifier {
            Quantifier::Exists => {
                let both = self.terms.and(&[passes, body.value]);
                self.terms.exists(&bound, both)
            }
            Quantifier::Forall => {
                let implication = self.terms.implies(passes, body.value);
                self.terms.forall(&bound, implication)
            }
        };
        let nothing = self.terms.empty(Ty::LocSet);
        let support = self.terms.ite(passes, body.support, nothing);
        // Ending must depend on nothing outside the support, by which it is framed.
        let ends = self.terms.implies(passes, body.ends);
        let mut whole = self.combine(value, &[anywhere, Denotation { support, ends, ..body }]);
        whole.ends = self.terms.forall(&bound, whole.ends);
        self.quantified.push((bound, whole.support));
        whole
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
        Op::Member => Head::Member,
        Op::Subset => Head::Subset,
        Op::Union => Head::Union,
        Op::Difference => Head::Difference,
        Op::Intersection => Head::Intersection,
        Op::Complement => Head::Complement,
    };
    terms.make(head, ty, values)
}
