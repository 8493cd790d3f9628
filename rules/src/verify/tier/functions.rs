//! The functions with which rules take terms apart and build others. None of them looks at any fact.

use smallvec::smallvec;

use super::literal::{Literal, is_union, pieces};
use crate::datalog::Row;
use crate::verify::kernel::Equation;
use crate::verify::term::{Args, Head, Role, Term, Terms, Ty};

type Answers = Vec<Row<Term>>;
type Function = fn(&mut Terms, &[Term], &mut Answers);

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("both", both),
    ("consequence", consequence),
    ("conditional", conditional),
    ("denial", denial),
    ("sufficient", sufficient),
    ("halves", halves),
    ("atom", atom),
    ("side", side),
    ("bounded", bounded),
    ("replaced", replaced),
    ("part", |terms, args, out| parts(terms, args[0], out)),
    ("inner", |terms, args, out| terms.parts(args[0]).1.into_iter().for_each(|arg| parts(terms, arg, out))),
    ("argument", argument),
    ("equation", equation),
    ("branch", branch),
    ("frame", frame),
    ("widened", widened),
    ("unframed", unframed),
    ("unresolved", unresolved_ends),
    ("is_ready", |terms, args, out| filter(unresolved(terms, args[0]).next().is_none(), out)),
    ("is_final", |terms, args, out| filter(is_scalar(terms, args[0]) && is_final(terms, args[0]), out)),
    ("is_scalar", |terms, args, out| filter(is_scalar(terms, args[0]), out)),
    ("object", |terms, args, out| give(out, [terms.object(args[0])])),
    ("shift", |terms, args, out| {
        out.extend((terms.head(args[0]) == Head::Shift).then(|| Row::from_slice(terms.args(args[0]))))
    }),
    ("shifted", |terms, args, out| give(out, [terms.shifted(args[0], args[1])])),
    ("piece", piece),
    ("difference", difference),
    ("disjoint", |terms, args, out| out.push(smallvec![terms.disjoint(args[0], args[1])])),
    ("bound", |terms, args, out| inclusion(terms, args[0], true, out)),
    ("inclusion", |terms, args, out| inclusion(terms, args[0], false, out)),
    ("candidate", candidate),
    ("separation", separation),
    ("generic", generic),
    ("instance", |terms, args, out| out.push(smallvec![terms.instantiate_at(args[0], args[1])])),
    ("is_location", |terms, args, out| filter(terms.ty(args[0]) == Ty::Loc, out)),
    ("is_set", |terms, args, out| filter(terms.ty(args[0]) == Ty::LOC_SET, out)),
    ("is_cell", |terms, args, out| filter(terms.head(args[0]) == Head::Single, out)),
    ("is_small", is_small),
];

/// Adds the answers of the function at this position in the plan.
pub fn call(terms: &mut Terms, function: usize, args: &[Term], answers: &mut Answers) {
    FUNCTIONS[function].1(terms, args, answers);
}

fn filter(holds: bool, out: &mut Answers) {
    out.extend(holds.then(Row::new));
}

fn give(out: &mut Answers, values: impl IntoIterator<Item = Term>) {
    out.extend(values.into_iter().map(|value| smallvec![value]));
}

/// The longer of two path conditions, if one extends the other.
fn both(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    let (later, earlier) = if terms.rank(args[0]).age < terms.rank(args[1]).age {
        (args[1], args[0])
    } else {
        (args[0], args[1])
    };
    give(out, (earlier == Term::START || terms.extends(later, earlier)).then_some(later));
}

fn consequence(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    match Literal::of(terms, args[0]) {
        Literal::All(operands) => give(out, operands),
        Literal::Inside(a, b) if is_union(terms, a) => {
            give(out, pieces(terms, a).into_iter().map(|a| terms.subset(a, b)))
        }
        Literal::Inside(a, b) if terms.head(b) == Head::Difference => {
            let sides = terms.parts(b).1;
            give(out, [terms.subset(a, sides[0]), terms.disjoint(a, sides[1])]);
        }
        Literal::Apart(a, b) if is_union(terms, a) || is_union(terms, b) => {
            for a in pieces(terms, a) {
                give(out, pieces(terms, b).into_iter().map(|b| terms.disjoint(a, b)));
            }
        }
        Literal::Atom(atom, true) => {
            if let (Head::Earlier(id), args) = terms.parts(atom) {
                give(out, [terms.make(Head::Apply(id), Ty::Bool, &args)]);
            }
        }
        _ => {}
    }
}

/// A condition, and what the formula says if that holds.
fn conditional(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    const ALTERNATIVES: usize = 6;
    if let Literal::Any(operands) = Literal::of(terms, args[0])
        && operands.len() <= ALTERNATIVES
    {
        for &operand in &operands {
            let others: Args = operands.iter().copied().filter(|&other| other != operand).collect();
            out.push(smallvec![terms.not(operand), terms.or(&others)]);
        }
    }
}

fn denial(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Literal::Atom(atom, false) = Literal::of(terms, args[0]) {
        give(out, [atom]);
    }
}

/// Formulas each of which implies this one.
fn sufficient(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    match Literal::of(terms, args[0]) {
        Literal::Any(operands) => give(out, operands),
        Literal::Inside(a, b) if terms.head(a) == Head::Difference => {
            let sides = terms.parts(a).1;
            let wider = terms.cells(&[b, sides[1]]);
            give(out, [terms.subset(sides[0], wider)]);
        }
        Literal::Apart(a, b) if !is_union(terms, a) && !is_union(terms, b) => {
            for (set, other) in [(a, b), (b, a)] {
                if let (Head::Difference, sides) = terms.parts(set) {
                    give(out, [terms.disjoint(sides[0], other), terms.subset(other, sides[1])]);
                }
            }
        }
        _ => {}
    }
}

/// Pairs of formulas that together imply this one.
fn halves(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    let split = |terms: &mut Terms, set: Term| match terms.parts(set) {
        (Head::Union, parts) => {
            Some([&parts[..parts.len() / 2], &parts[parts.len() / 2..]].map(|half| terms.cells(half)))
        }
        (Head::Ite, parts) => Some([parts[1], parts[2]]),
        _ => None,
    };
    let halves = match Literal::of(terms, args[0]) {
        Literal::All(parts) => {
            Some([&parts[..parts.len() / 2], &parts[parts.len() / 2..]].map(|half| terms.and(half)))
        }
        Literal::Inside(a, b) => match split(terms, a) {
            Some(sets) => Some(sets.map(|a| terms.subset(a, b))),
            None if terms.head(b) == Head::Ite => {
                split(terms, b).map(|sets| sets.map(|b| terms.subset(a, b)))
            }
            None => None,
        },
        Literal::Apart(a, b) => {
            let (a, b) = if is_union(terms, b) || !is_union(terms, a) && terms.head(b) == Head::Ite {
                (b, a)
            } else {
                (a, b)
            };
            split(terms, a).map(|sets| sets.map(|a| terms.disjoint(a, b)))
        }
        _ => None,
    };
    out.extend(halves.map(|halves| Row::from_slice(&halves)));
}

/// The atom of a literal that compares nothing.
fn atom(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Literal::Atom(atom, _) = Literal::of(terms, args[0])
        && is_part(terms, atom)
    {
        give(out, [atom]);
    }
}

/// The sides of a comparison that is not about sets of locations.
fn side(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Literal::Atom(atom, _) = Literal::of(terms, args[0])
        && matches!(terms.head(atom), Head::Eq | Head::Le)
    {
        give(
            out,
            terms.args(atom).iter().map(|&side| terms.base(side)).filter(|&side| terms.rank(side).size > 0),
        );
    }
}

/// The sets that a larger one may replace in a goal.
fn bounded(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    match Literal::of(terms, args[0]) {
        Literal::Inside(a, _) if !is_union(terms, a) => give(out, [a]),
        Literal::Apart(a, b) if a != b && !is_union(terms, a) && !is_union(terms, b) => give(out, [a, b]),
        _ => {}
    }
}

/// The whole, with one of its subjects, bounded sets or arguments replaced.
fn replaced(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    let (whole, old, new) = (args[0], args[1], args[2]);
    let swap = |term: Term| if term == old { new } else { term };
    let in_arguments = |terms: &mut Terms, term: Term| {
        let mut args = terms.parts(term).1;
        for arg in &mut args {
            *arg = match (terms.head(*arg), terms.args(*arg)) {
                (Head::Shift, &[base, offset]) if base == old => terms.shifted(new, offset),
                _ => swap(*arg),
            };
        }
        terms.remake(term, &args)
    };
    let result = match (terms.ty(whole) == Ty::Bool).then(|| Literal::of(terms, whole)) {
        Some(Literal::Inside(a, b)) => terms.subset(swap(a), b),
        Some(Literal::Apart(a, b)) => terms.disjoint(swap(a), swap(b)),
        Some(Literal::Atom(atom, positive)) => {
            let atom = if atom == old { new } else { in_arguments(terms, atom) };
            if positive { atom } else { terms.not(atom) }
        }
        _ => in_arguments(terms, whole),
    };
    give(out, [result]);
}

/// Whether rules have something to say about the term.
fn is_part(terms: &Terms, term: Term) -> bool {
    match terms.head(term) {
        _ if terms.is_open(term) => false,
        Head::Apply(_) | Head::Earlier(_) | Head::Read(_) | Head::Symbol(_) | Head::Ite => true,
        Head::Union => false,
        _ => terms.ty(term) == Ty::LOC_SET,
    }
}

/// The outermost subterms that are parts.
fn parts(terms: &mut Terms, term: Term, out: &mut Answers) {
    for inner in terms.subterms_where(term, |term| !is_part(terms, term)) {
        match (terms.head(inner), terms.args(inner)) {
            _ if is_part(terms, inner) => give(out, [inner]),
            _ if terms.is_open(inner) => {}
            (Head::Member, &[location, _]) if terms.ty(location) == Ty::Loc => {
                give(out, [terms.cell(location)])
            }
            (Head::Eq, &[a, b]) if terms.ty(a) == Ty::Loc => give(out, [a, b].map(|side| terms.cell(side))),
            _ => {}
        }
    }
}

fn argument(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if matches!(
        terms.head(args[0]),
        Head::Apply(_) | Head::Earlier(_) | Head::Read(_) | Head::Symbol(_) | Head::Single
    ) {
        give(
            out,
            terms
                .args(args[0])
                .iter()
                .map(|&arg| terms.base(arg))
                .filter(|&arg| terms.ty(arg) != Ty::Heap && terms.rank(arg).size > 0),
        );
    }
}

/// The two sides of an equation, if the greater is worth replacing.
fn equation(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let (Head::Eq, &[lesser, greater]) = (terms.head(args[0]), terms.args(args[0]))
        && (terms.ty(greater) == Ty::Loc
            && [lesser, greater].map(|it| terms.object(it)) == [terms.base(lesser), greater]
            && terms.head(greater) != Head::Shift
            || matches!(terms.head(greater), Head::Apply(_) | Head::Read(_) | Head::Fresh(_)))
    {
        out.push(smallvec![greater, lesser]);
    }
}

/// Each condition of a conditional, with its branch.
fn branch(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let (Head::Ite, &[condition, then, otherwise]) = (terms.head(args[0]), terms.args(args[0])) {
        out.push(smallvec![condition, then]);
        // That a function does not end is never derived.
        if terms.role(condition) != Some(Role::Ends) {
            out.push(smallvec![terms.not(condition), otherwise]);
        }
    }
}

fn frame(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if !terms.postdates_havoc(args[0]) {
        out.extend(Equation::frame(terms, args[0]).map(|frame| smallvec![frame.condition(), frame.value()]));
    }
}

/// The sets that are worth taking apart in a goal: that which is to be inside, or the younger of two.
fn widened(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    match Literal::of(terms, args[0]) {
        Literal::Inside(a, _) if !is_union(terms, a) => give(out, [a]),
        Literal::Apart(a, b) if a != b && !is_union(terms, a) && !is_union(terms, b) => {
            let age = terms.rank(a).age.max(terms.rank(b).age);
            give(
                out,
                [a, b]
                    .into_iter()
                    .filter(|&set| terms.rank(set).age == age && terms.head(set) != Head::Single),
            );
        }
        _ => {}
    }
}

/// That a read is of a cell that has been handed over, so that no earlier heap has its value.
fn unframed(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let (Head::Read(field), &[heap, address]) = (terms.head(args[0]), terms.args(args[0]))
        && !is_final(terms, args[0])
    {
        let location = terms.place_of(field, address);
        let kept = terms.args(heap).get(1).copied().filter(|_| !terms.postdates_havoc(args[0]));
        give(out, [kept.map_or(Term::TRUE, |kept| terms.outside(location, kept))]);
    }
}

fn is_scalar(terms: &Terms, term: Term) -> bool {
    !matches!(terms.ty(term), Ty::Bool | Ty::LOC_SET)
}

/// Whether the term's very form shows that neither a frame nor a condition will resolve it further.
fn is_final(terms: &Terms, term: Term) -> bool {
    match (terms.head(term), terms.args(term)) {
        (Head::Ite, _) => false,
        (Head::Shift, &[base, _]) => is_final(terms, base),
        (Head::Read(_), &[heap, location]) => {
            (terms.args(heap).is_empty() || terms.postdates_havoc(term)) && is_final(terms, location)
        }
        _ => true,
    }
}

fn unresolved(terms: &Terms, term: Term) -> impl DoubleEndedIterator<Item = Term> {
    let args = if terms.head(term) == Head::Ite { &[] } else { terms.args(term) };
    args.iter().map(|&arg| terms.base(arg)).filter(|&arg| terms.ty(arg) == Ty::Loc && !is_final(terms, arg))
}

/// The first and the last location among the arguments that may not be final.
fn unresolved_ends(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    let ends = unresolved(terms, args[0]).next().zip(unresolved(terms, args[0]).next_back());
    out.extend(ends.map(|(first, last)| smallvec![first, last]));
}

fn piece(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if terms.ty(args[0]) == Ty::LOC_SET {
        give(out, pieces(terms, args[0]));
    }
}

/// For `u - v`, each piece of `u` with `v`.
fn difference(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let (Head::Difference, &[whole, removed]) = (terms.head(args[0]), terms.args(args[0])) {
        out.extend(pieces(terms, whole).into_iter().map(|piece| smallvec![piece, removed]));
    }
}

fn inclusion(terms: &mut Terms, formula: Term, in_union: bool, out: &mut Answers) {
    if let Literal::Inside(a, b) = Literal::of(terms, formula)
        && !is_union(terms, a)
        && is_union(terms, b) == in_union
    {
        out.push(smallvec![a, b]);
    }
}

/// For a goal that a set is inside a union, the set with each piece.
fn candidate(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Literal::Inside(a, b) = Literal::of(terms, args[0])
        && !is_union(terms, a)
    {
        out.extend(pieces(terms, b).into_iter().map(|piece| smallvec![a, piece]));
    }
}

fn separation(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Literal::Apart(a, b) = Literal::of(terms, args[0])
        && !is_union(terms, a)
        && !is_union(terms, b)
    {
        out.push(smallvec![a, b]);
    }
}

/// The application of the same relation to its own parameters.
fn generic(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    if let Head::Apply(id) = terms.head(args[0]) {
        give(out, [terms.generic_application(id)]);
    }
}

/// On a cycle, an argument that is no location could grow with each unfolding.
fn is_small(terms: &mut Terms, args: &[Term], out: &mut Answers) {
    const SIZE: u32 = 24;
    let is_small = |&arg: &Term| matches!(terms.ty(arg), Ty::Loc | Ty::Heap) || terms.rank(arg).size <= SIZE;
    filter(terms.args(args[0]).iter().all(is_small), out);
}
