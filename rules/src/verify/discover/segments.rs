//! Guesses about segments: one from x to y and what starts at y make a whole from x, and functions add up.

use framelog_core::build;
use framelog_core::{Expr, Op, Site, Sort};
use itertools::Itertools;

use super::Guess;
use super::draft::{Draft, Order, apply_with, differ, member, outside, supports_add_up};
use super::shape::{Purpose, Shape};

/// Each segment predicate with each predicate that may continue it: itself, and those that run to nil.
fn continuations<'a>(shapes: &'a [Shape<'a>]) -> impl Iterator<Item = (&'a Shape<'a>, &'a Shape<'a>)> {
    let predicates = || shapes.iter().filter(|shape| shape.is_predicate());
    let pairs = predicates().filter(|shape| shape.is_segment()).cartesian_product(predicates().collect_vec());
    pairs.filter(
        |(segment, rest)| {
            if rest.is_segment() { rest.name() == segment.name() } else { rest.walks_within(segment) }
        },
    )
}

/// That the segment does not run past the place where the rest stops.
fn stops_short(draft: &Draft, front: &Expr, rest: &Shape) -> Expr {
    outside(&if rest.is_segment() { rest.cell(&draft.var("z", Sort::Loc)) } else { build::nil() }, front)
}

pub(super) fn functions(shapes: &[Shape]) -> Vec<Guess> {
    let draft = Draft::default();
    let [x, y, z] = draft.locations();
    let functions = || shapes.iter().filter(|shape| !shape.is_predicate());
    let mut guesses = Vec::new();
    for (partial, total) in
        functions().filter(|shape| shape.is_segment()).cartesian_product(functions().collect_vec())
    {
        let signature =
            |shape: &Shape| (shape.sort(), shape.extras().map(|(_, param)| param.sort).collect_vec());
        if signature(partial) != signature(total) || total.is_segment() && total.name() != partial.name() {
            continue;
        }
        let value = |function, from, to| draft.apply(function, from, to, "f");
        for (segment, rest) in
            continuations(shapes).filter(|(segment, rest)| partial.fits(segment) && total.fits(rest))
        {
            let (front, whole) = (draft.apply(segment, &x, &y, ""), draft.apply(rest, &x, &z, "w"));
            let requires = [front.clone(), whole, stops_short(&draft, &front, rest)];
            let sums = sums(value(partial, &x, &y), value(total, &y, &z)).into_iter();
            let name = format!("{}_splits_after_{}", total.name(), segment.name());
            guesses.push(
                sums.map(|sum| {
                    draft.lemma(name.clone(), requires.clone(), build::eq(value(total, &x, &z), sum))
                })
                .collect(),
            );
        }
        if !total.is_segment() {
            let same = build::eq(draft.apply(partial, &x, &build::nil(), "f"), value(total, &x, &z));
            let name = format!("{}_to_nil_is_{}", partial.name(), total.name());
            let structures = shapes.iter().filter(|shape| shape.is_predicate() && total.walks_within(shape));
            let on = |structure| {
                draft.lemma(name.clone(), [draft.apply(structure, &x, &build::nil(), "")], same.clone())
            };
            guesses.extend(structures.map(|structure| vec![on(structure)]));
        }
    }
    guesses
}

/// The ways in which the values of two parts may make that of the whole.
fn sums(front: Expr, back: Expr) -> Vec<Expr> {
    let sort = front.sort;
    let sum = |op| build::op(op, vec![front.clone(), back.clone()], sort);
    match sort {
        Sort::Int => vec![sum(Op::Add), sum(Op::Max), sum(Op::Min)],
        Sort::Bool => vec![sum(Op::And), sum(Op::Or)],
        Sort::Seq(_) => vec![sum(Op::Union), build::op(Op::Union, vec![back.clone(), front.clone()], sort)],
        Sort::Loc => Vec::new(),
        Sort::Set(_) | Sort::Multiset(_) => vec![sum(Op::Union)],
    }
}

pub(super) fn predicates(shapes: &[Shape]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for segment in shapes.iter().filter(|shape| shape.is_predicate() && shape.is_segment()) {
        let draft = Draft::default();
        let [x, y, _] = draft.locations();
        let holds = draft.apply(segment, &x, &y, "");
        guesses.push(vec![draft.lemma(
            format!("{}_ends_outside", segment.name()),
            [holds.clone()],
            outside(&segment.cell(&y), &holds),
        )]);
        for (at, _) in segment.extras().filter(|&(at, param)| {
            param.sort == Sort::Loc && matches!(segment.purposes[at], Purpose::Final(_))
        }) {
            let inside = member(segment.cell(&draft.extra(segment, at, "")), build::sp(holds.clone()));
            let name = format!("{}_holds_its_last", segment.name());
            guesses.push(vec![draft.lemma(name, [holds.clone()], build::implies(differ(&x, &y), inside))]);
        }
    }
    for (segment, rest) in continuations(shapes) {
        guesses
            .extend(Composition::new(segment, rest).map(|joint| joint.guesses(shapes)).into_iter().flatten());
    }
    guesses
}

/// A segment from x to y, the rest from y on, and the whole from x on.
struct Composition<'a> {
    draft: Draft,
    segment: &'a Shape<'a>,
    rest: &'a Shape<'a>,
    front: Expr,
    back: Expr,
    whole: Expr,
}

impl<'a> Composition<'a> {
    /// `None` if it is not clear what the extra arguments should be.
    fn new(segment: &'a Shape<'a>, rest: &'a Shape<'a>) -> Option<Self> {
        let draft = Draft::default();
        let [x, y, z] = draft.locations();
        let (mut back, mut whole) = (Vec::new(), Vec::new());
        for (at, param) in rest.definition.params.iter().enumerate() {
            let own = draft.extra(rest, at, "r");
            let peers = |shape: &Shape| {
                let alike = shape.extras().filter(|&(other, peer)| {
                    peer.sort == param.sort && shape.purposes[other] == rest.purposes[at]
                });
                alike.map(|(other, _)| other).collect_vec()
            };
            let twin =
                peers(rest).into_iter().zip(peers(segment)).find(|&(own, _)| own == at).map(|(_, twin)| twin);
            let given = twin.map(|twin| draft.extra(segment, twin, ""));
            let last = twin.and_then(|twin| {
                segment.purposes.iter().position(|&purpose| purpose == Purpose::Final(twin))
            });
            let (in_back, in_whole) = match (rest.purposes[at], given, last) {
                (Purpose::Carried, Some(given), Some(last)) => (draft.extra(segment, last, ""), given),
                (Purpose::Carried, Some(given), None) => (own.clone(), sums(given, own).into_iter().next()?),
                (Purpose::Carried, None, _) => return None,
                (Purpose::Fixed, Some(given), _) => (given.clone(), given),
                _ => (own.clone(), own),
            };
            back.push(in_back);
            whole.push(in_whole);
        }
        let front = draft.apply(segment, &x, &y, "");
        let (back, whole) = (
            apply_with(rest, &y, &z, |at| back[at].clone()),
            apply_with(rest, &x, &z, |at| whole[at].clone()),
        );
        Some(Self { draft, segment, rest, front, back, whole })
    }

    fn guesses(&self, shapes: &[Shape]) -> Vec<Guess> {
        let Self { draft, segment, rest, front, back, whole } = self;
        let y = draft.var("y", Sort::Loc);
        let (parts, short) = (build::star([front.clone(), back.clone()]), stops_short(draft, front, rest));
        let cells = supports_add_up(whole, &[front, back]);
        let name = |verb| format!("{}_{verb}_{}", segment.name(), rest.name());
        let join = |condition| {
            draft.lemma(
                name("then"),
                [parts.clone(), short.clone(), condition],
                build::and([whole.clone(), cells.clone()]),
            )
        };

        // A segment that knows the node before it may insist that it never meets it.
        let before = segment
            .extras()
            .filter(|&(at, param)| param.sort == Sort::Loc && segment.purposes[at] == Purpose::Carried);
        let apart =
            build::and(before.map(|(at, _)| outside(&segment.cell(&draft.extra(segment, at, "")), back)));
        let plain = [build::boolean(true), apart].into_iter().dedup().map(join).collect_vec();
        let bridged = self
            .bridges(shapes)
            .into_iter()
            .map(|variants| plain.iter().cloned().chain(variants.into_iter().map(join)).collect());
        let mut guesses: Vec<Guess> = [plain.clone()].into_iter().chain(bridged).collect();

        let shared = build::op(
            Op::Intersection,
            vec![build::sp(front.clone()), build::sp(back.clone())],
            Sort::LOC_SET,
        );
        let is_split = build::and([
            back.clone(),
            build::eq(shared, Expr::default_of(Sort::LOC_SET, Site::NAME)),
            cells.clone(),
        ]);
        if !self.adds_up() {
            guesses.push(vec![draft.lemma(
                name("leaves"),
                [front.clone(), whole.clone(), short.clone()],
                is_split.clone(),
            )]);
        }
        if !segment.purposes.contains(&Purpose::Carried) {
            let requires = [whole.clone(), member(segment.cell(&y), build::sp(whole.clone()))];
            let ensures = build::and([front.clone(), is_split, stops_short(draft, front, rest)]);
            guesses.push(vec![draft.lemma(name("splits"), requires, ensures)]);
        }
        guesses
    }

    /// Whether the whole's arguments are sums, such as of lengths.
    fn adds_up(&self) -> bool {
        self.whole.children().any(|arg| arg.children().next().is_some())
    }

    /// Conditions under which an ordered segment goes on with the node at y: its keys are in order with y's.
    fn bridges(&self, shapes: &[Shape]) -> Vec<Vec<Expr>> {
        let [x, y, z] = self.draft.locations();
        let goes_on = differ(&y, &if self.rest.is_segment() { z } else { build::nil() });
        let mut bridges = Vec::new();
        for ((_, key), other) in self
            .segment
            .keys(&y)
            .into_iter()
            .cartesian_product(shapes.iter().filter(|other| other.fits(self.segment)))
        {
            let value = apply_with(other, &x, &y, |_| key.clone());
            let orders = Order::ALL.into_iter().flat_map(|[strict, lax]| [lax, strict]);
            let variants =
                match (other.sort(), other.extras().map(|(_, param)| param.sort).collect_vec().as_slice()) {
                    (Sort::Bool, [Sort::Int]) => vec![value],
                    (Sort::Int, []) => orders
                        .map(|order| build::implies(differ(&x, &y), order.of(value.clone(), &key)))
                        .collect(),
                    (_, []) if other.holds_integers() => {
                        let all = |order: Order, key: &Expr| {
                            self.draft.for_all_in(value.clone(), |element| order.of(element, key))
                        };
                        orders.map(|order| self.draft.bind(key.clone(), |key| all(order, key))).collect()
                    }
                    _ => continue,
                };
            bridges
                .push(variants.into_iter().map(|variant| build::implies(goes_on.clone(), variant)).collect());
        }
        bridges
    }
}
