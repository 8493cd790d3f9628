//! The operators, on values with unknown parts.

use std::rc::Rc;

use framelog_core::{Expr, Op, Sort};

use super::places::{Cell, Cells, Place};
use super::run::{Flow, ReadBounds, Run};
use super::term::Term;
use super::value::{Element, Value};
use crate::check::CheckKind;

impl Run<'_, '_> {
    /// For `Star`, just the conjunction.
    pub(super) fn operate(&mut self, whole: &Expr, op: Op, args: &[Value]) -> Flow<Value> {
        let sort = whole.sort;
        use Value::{Bool, Int, Loc, Locs, Multiset, Seq, Set};
        let terms = &mut self.terms;
        Ok(match (op, args) {
            _ if op.is_on_memory() => self.operate_on_memory(op, args)?,
            (Op::Not, [Bool(a)]) => Bool(terms.not(*a)),
            (Op::And | Op::Star, _) => Bool(terms.all(args.iter().map(Value::term))),
            (Op::Or, _) => Bool(terms.any(args.iter().map(Value::term))),
            (Op::Eq, [a, b]) => Bool(self.equal(a, b)),
            (Op::Lt, [Int(a), Int(b)]) => Bool(terms.less(*a, *b)),
            (Op::Le, [Int(a), Int(b)]) => Bool(terms.at_most(*a, *b)),
            (Op::Neg, [Int(a)]) => Int(terms.linear(Term::ZERO, -1, *a, 0)),
            (Op::Add, [Int(a), Int(b)]) => Int(terms.linear(*a, 1, *b, 0)),
            (Op::Sub, [Int(a), Int(b)]) => Int(terms.linear(*a, -1, *b, 0)),
            (Op::Mul, [Int(a), Int(b)]) => Int(terms.mul(*a, *b)),
            (Op::Div | Op::Mod, [Int(a), Int(b)]) => {
                if let Some(conditions) = &mut self.definedness {
                    let is_zero = terms.equal(*b, Term::ZERO);
                    conditions.push((CheckKind::Division, terms.not(is_zero)));
                }
                let (quotient, remainder) = terms.divide(*a, *b);
                Int(if op == Op::Div { quotient } else { remainder })
            }
            (Op::Min | Op::Max, &[Int(a), Int(b)]) => {
                let ordered = terms.at_most(a, b);
                Int(if op == Op::Min { terms.ite_int(ordered, a, b) } else { terms.ite_int(ordered, b, a) })
            }
            (Op::Collection, _) => self.collection(sort, args)?,
            (Op::Length, [Seq(_, all)]) => Int(terms.int(all.len())),
            (Op::Index, [Seq(_, all), Int(index)]) => self.element(whole, all, *index)?,
            (Op::Member, [Loc(place), all @ Seq(..)]) => {
                Bool(self.is_among(*place, self.cells_of(all)).into())
            }
            (Op::Member, [Loc(place), Locs(cells)]) => Bool(self.is_among(*place, *cells).into()),
            (Op::Member, [Int(a), Set(all) | Multiset(all)]) => Bool(self.member(*a, all)),
            (Op::Member, [Int(a), Seq(_, all)]) => {
                let matches: Vec<Term> = all.iter().map(|&b| terms.equal(*a, b)).collect();
                Bool(terms.any(matches))
            }
            (Op::Subset, [Locs(a), Locs(b)]) => Bool((*a - *b).is_empty().into()),
            (Op::Subset, [Set(a), Set(b)]) => Bool(self.subset(a, b)),
            (Op::Subset, [Multiset(a), Multiset(b)]) => {
                let (a, b) = without_common(a, b);
                Bool(self.submultiset(&a, &b))
            }
            (Op::Union, [Locs(a), Locs(b)]) => Locs(*a | *b),
            (Op::Union, [Set(a), Set(b)]) => {
                Set(a.iter().chain(b.iter().filter(|e| !a.contains(e))).copied().collect())
            }
            (Op::Union, [Multiset(a), Multiset(b)]) => Multiset(self.joined(a, b)),
            (Op::Union, [Seq(of, a), Seq(_, b)]) => Seq(*of, self.joined(a, b)),
            (Op::Difference, [Locs(a), Locs(b)]) => Locs(*a - *b),
            (Op::Intersection, [Locs(a), Locs(b)]) => Locs(*a & *b),
            (Op::Difference | Op::Intersection, [Set(a), Set(b)]) => {
                Set(self.filter(a, op == Op::Intersection, |run, index| run.member(a[index].value, b)))
            }
            (Op::Difference | Op::Intersection, [Multiset(a), Multiset(b)]) => {
                Multiset(self.filter(a, op == Op::Intersection, |run, index| {
                    let (rank, count) =
                        (run.count(a[index].value, &a[..index]), run.count(a[index].value, b));
                    run.terms.less(rank, count)
                }))
            }
            (Op::Complement, [Locs(a)]) => Locs(!*a),
            _ => unreachable!("core expressions are well sorted"),
        })
    }

    pub(super) fn collection(&mut self, sort: Sort, elements: &[Value]) -> Flow<Value> {
        if !sort.has_locations() {
            return Ok(Value::integers(sort, elements.iter().map(Value::term)));
        }
        let cells = elements
            .iter()
            .map(|it| self.cell(it.place(), ReadBounds::default()))
            .collect::<Flow<Vec<Cell>>>()?;
        Ok(match sort {
            Sort::Set(_) => Value::Locs(cells.into_iter().fold(Cells::NONE, |all, cell| all | cell.into())),
            _ => Value::integers(sort, cells.into_iter().map(|cell| self.terms.int(cell.index()))),
        })
    }

    /// The members of a set or sequence of locations.
    pub(super) fn cells_of(&self, collection: &Value) -> Cells {
        match collection {
            Value::Locs(cells) => *cells,
            all => all
                .terms()
                .into_iter()
                .fold(Cells::NONE, |all, it| all | Cell::numbered(&self.terms, it).into()),
        }
    }

    fn element(&mut self, whole: &Expr, all: &[Term], index: Term) -> Flow<Value> {
        let is_at: Vec<Term> = (0..all.len()).map(|at| self.terms.int(at)).collect();
        let is_at: Vec<Term> = is_at.into_iter().map(|at| self.terms.equal(index, at)).collect();
        if let Some(conditions) = &mut self.definedness {
            conditions.push((CheckKind::Index, self.terms.any(is_at.iter().copied())));
        }
        let mut cases = is_at.into_iter().zip(all);
        if whole.sort == Sort::Int {
            return Ok(Value::Int(
                cases.fold(Term::ZERO, |other, (here, &it)| self.terms.ite_int(here, it, other)),
            ));
        }
        let found = cases
            .find_map(|(here, &it)| self.decide(here, &whole.kind).map(|is| is.then_some(it)).transpose());
        Ok(Value::Loc(Place::Cell(
            found.transpose()?.map_or(Cell::NIL, |it| Cell::numbered(&self.terms, it)),
        )))
    }

    pub(super) fn equal(&mut self, a: &Value, b: &Value) -> Term {
        match (a, b) {
            _ if a == b => Term::TRUE,
            (Value::Loc(a), Value::Loc(b)) => self.same_place(*a, *b, None).into(),
            (Value::Int(a), Value::Int(b)) => self.terms.equal(*a, *b),
            (Value::Bool(a), Value::Bool(b)) => self.terms.iff(*a, *b),
            (Value::Set(a), Value::Set(b)) => {
                let (forth, back) = (self.subset(a, b), self.subset(b, a));
                self.terms.and(forth, back)
            }
            (Value::Multiset(a), Value::Multiset(b)) => {
                let (a, b) = without_common(a, b);
                let (forth, back) = (self.submultiset(&a, &b), self.submultiset(&b, &a));
                self.terms.and(forth, back)
            }
            (Value::Seq(_, a), Value::Seq(_, b)) if a.len() == b.len() => {
                let pairs: Vec<Term> =
                    a.iter().zip(b.iter()).map(|(a, b)| self.terms.equal(*a, *b)).collect();
                self.terms.all(pairs)
            }
            _ => Term::FALSE,
        }
    }

    /// `if condition then a else b` as one value, where there is one.
    pub(super) fn merge(&mut self, condition: Term, a: &Value, b: &Value) -> Option<Value> {
        let mut either = |a: &[Element], b: &[Element]| -> Rc<[Element]> {
            let (only_a, only_b) = without_common(a, b);
            let (common, _) = without_common(a, &only_a);
            let (then, otherwise) =
                (self.filter(&only_a, true, |_, _| condition), self.filter(&only_b, false, |_, _| condition));
            common.iter().chain(&*then).chain(&*otherwise).copied().collect()
        };
        Some(match (a, b) {
            _ if a == b => a.clone(),
            (Value::Set(a), Value::Set(b)) => Value::Set(either(a, b)),
            (Value::Multiset(a), Value::Multiset(b)) => Value::Multiset(either(a, b)),
            (Value::Int(a), Value::Int(b)) => Value::Int(self.terms.ite_int(condition, *a, *b)),
            (Value::Bool(a), Value::Bool(b)) => Value::Bool(self.terms.ite_bool(condition, *a, *b)),
            _ => return None,
        })
    }

    fn joined<T: Copy>(&mut self, a: &[T], b: &[T]) -> Rc<[T]> {
        self.steps += (a.len() + b.len()) as u64;
        a.iter().chain(b).copied().collect()
    }

    /// The elements at whose index `test` comes out as `wanted`.
    fn filter(
        &mut self,
        all: &[Element],
        wanted: bool,
        mut test: impl FnMut(&mut Self, usize) -> Term,
    ) -> Rc<[Element]> {
        let keep = |(index, element): (usize, &Element)| {
            let outcome = test(self, index);
            let present = match wanted {
                true => self.terms.and(element.present, outcome),
                false => self.terms.and_not(element.present, outcome),
            };
            (present != Term::FALSE).then_some(Element { present, ..*element })
        };
        all.iter().enumerate().filter_map(keep).collect()
    }

    /// For each element, whether it is there and equals `value`.
    fn occurrences(&mut self, value: Term, all: &[Element]) -> Vec<Term> {
        self.steps += 4 * all.len() as u64;
        let occurs = |element: &Element| {
            let equal = self.terms.equal(value, element.value);
            self.terms.and(element.present, equal)
        };
        all.iter().map(occurs).collect()
    }

    fn member(&mut self, value: Term, all: &[Element]) -> Term {
        if all.contains(&Element { value, present: Term::TRUE }) {
            return Term::TRUE;
        }
        let occurrences = self.occurrences(value, all);
        self.terms.any(occurrences)
    }

    fn count(&mut self, value: Term, all: &[Element]) -> Term {
        let one = self.terms.int(1);
        self.occurrences(value, all).into_iter().fold(Term::ZERO, |count, occurs| {
            let share = self.terms.ite_int(occurs, one, Term::ZERO);
            self.terms.linear(count, 1, share, 0)
        })
    }

    fn every(&mut self, all: &[Element], mut test: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let failing = self.filter(all, false, |run, index| test(run, all[index].value));
        let some = self.terms.any(failing.iter().map(|element| element.present));
        self.terms.not(some)
    }

    fn subset(&mut self, a: &[Element], b: &[Element]) -> Term {
        self.every(&without_common(a, b).0, |run, value| run.member(value, b))
    }

    fn submultiset(&mut self, a: &[Element], b: &[Element]) -> Term {
        self.every(a, |run, value| {
            let (in_a, in_b) = (run.count(value, a), run.count(value, b));
            run.terms.at_most(in_a, in_b)
        })
    }
}

/// Cancels the elements that are written alike on both sides, one for one.
fn without_common(a: &[Element], b: &[Element]) -> (Vec<Element>, Vec<Element>) {
    let mut rest = b.to_vec();
    let unmatched = |element: &&Element| {
        rest.iter().position(|other| other == *element).map(|at| rest.remove(at)).is_none()
    };
    (a.iter().filter(unmatched).copied().collect(), rest)
}
