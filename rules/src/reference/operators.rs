//! The background theories: what each operator makes of its operands' values.

use framelog_core::{Op, Sort};
use num_bigint::BigInt;
use num_traits::CheckedEuclid;

use super::address::without_witnesses;
use super::{Address, LocSet, Value};

/// Repeated squaring or doubling ends here, not in the allocator.
const INTEGER_BITS: u64 = 1 << 16;
const COLLECTION_SIZE: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a value is past the limit of {INTEGER_BITS} bits or {COLLECTION_SIZE} elements")]
pub struct TooLarge;

/// `sort` is the result's. Of `**`, this is only the conjunction.
pub fn operate(op: Op, sort: Sort, operands: &[Value]) -> Result<Value, TooLarge> {
    use Value::{Bool, Int, IntSet, LocSet as Locs, Multiset, Seq};
    let result = match (op, operands) {
        (Op::Not, [Bool(a)]) => Bool(!a),
        (Op::And | Op::Star, _) => Bool(operands.iter().all(Value::as_bool)),
        (Op::Or, _) => Bool(operands.iter().any(Value::as_bool)),
        (Op::Eq, [a, b]) => Bool(a == b),

        (Op::Lt, [Int(a), Int(b)]) => Bool(a < b),
        (Op::Le, [Int(a), Int(b)]) => Bool(a <= b),
        (Op::Neg, [Int(a)]) => Int(-a),
        (Op::Add, [Int(a), Int(b)]) => Int(a + b),
        (Op::Sub, [Int(a), Int(b)]) => Int(a - b),
        (Op::Mul, [Int(a), Int(b)]) => Int(a * b),
        (Op::Div, [Int(a), Int(b)]) => Int(a.checked_div_euclid(b).unwrap_or(BigInt::ZERO)),
        (Op::Mod, [Int(a), Int(b)]) => Int(a.checked_rem_euclid(b).unwrap_or_else(|| a.clone())),
        (Op::Min, [Int(a), Int(b)]) => Int(a.min(b).clone()),
        (Op::Max, [Int(a), Int(b)]) => Int(a.max(b).clone()),

        (Op::Collection, _) => Value::collection(sort, operands.iter().cloned()),
        (Op::Member, [Value::Loc(a), Locs(b)]) => Bool(b.contains(*a)),
        (Op::Member, [Int(a), IntSet(b) | Multiset(b)]) => Bool(b.contains(a)),
        (Op::Member, [a, Seq(b)]) => Bool(b.iter().any(|element| element == a)),
        (Op::Subset, [Locs(a), Locs(b)]) => Bool(difference(a, b) == LocSet::default()),
        (Op::Subset, [IntSet(a), IntSet(b)] | [Multiset(a), Multiset(b)]) => {
            Bool(a.combine(b, u64::saturating_sub).size() == 0)
        }
        (Op::Union, [Locs(a), Locs(b)]) => Locs(difference(&a.clone().complement(), b).complement()),
        (Op::Union, [IntSet(a), IntSet(b)]) => IntSet(a.combine(b, u64::max)),
        (Op::Union, [Multiset(a), Multiset(b)]) => Multiset(a.combine(b, |m, n| m + n)),
        (Op::Union, [Seq(a), Seq(b)]) => Seq(a.concatenation(b)),
        (Op::Difference, [Locs(a), Locs(b)]) => Locs(difference(a, b)),
        (Op::Difference, [IntSet(a), IntSet(b)]) => IntSet(a.combine(b, u64::saturating_sub)),
        (Op::Difference, [Multiset(a), Multiset(b)]) => Multiset(a.combine(b, u64::saturating_sub)),
        (Op::Intersection, [Locs(a), Locs(b)]) => Locs(a.clone().intersection(b.clone())),
        (Op::Intersection, [IntSet(a), IntSet(b)]) => IntSet(a.combine(b, u64::min)),
        (Op::Intersection, [Multiset(a), Multiset(b)]) => Multiset(a.combine(b, u64::min)),
        (Op::Length, [Seq(a)]) => Value::int(a.size()),
        (Op::Index, [Seq(a), index]) => a.get(index).cloned().unwrap_or_else(|| Value::default_of(sort)),
        (Op::Complement, [Locs(a)]) => Locs(a.clone().complement()),

        (Op::Shift, [Value::Loc(a), Int(bytes)]) => Value::Loc(a.shifted(bytes).ok_or(TooLarge)?),
        (Op::Distance, [Value::Loc(a), Value::Loc(b)]) => Int(a.distance_from(*b)),
        (Op::Resource(kind), [Value::Loc(a)]) => Value::Loc(a.resource(kind)),
        (Op::WithoutWitnesses, [Locs(a)]) => Locs(without_witnesses(&a.listed).into()),
        (Op::Addresses(kind), [Locs(a)]) => {
            let all =
                a.listed.iter().map(|it| it.address()).filter(|it| it.kind.is_none_or(|own| own == kind));
            Value::collection(sort, all.map(|it| Value::Loc(Address { kind: None, ..it }.location())))
        }
        _ => panic!("{op:?} does not take {operands:?}"),
    };
    match &result {
        Int(number) if number.bits() > INTEGER_BITS => Err(TooLarge),
        Multiset(bag) if bag.size() > COLLECTION_SIZE => Err(TooLarge),
        Seq(seq) if seq.size() > COLLECTION_SIZE => Err(TooLarge),
        _ => Ok(result),
    }
}

fn difference(a: &LocSet, b: &LocSet) -> LocSet {
    a.clone().intersection(b.clone().complement())
}
