//! At which inputs each unit is wanted: every call, with the guards that lead to it.

use framelog_core::{Op, Sort};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::modes::Goal;
use super::term::{Head, Node, T};
use super::units::{Kind, UnitId};
use super::walks::Walk;
use super::{Compiler, Refusable};

/// A call, and what leads to it.
#[derive(Clone)]
pub(super) struct Use {
    pub path: Vec<Goal>,
    pub callee: UnitId,
    pub inputs: Vec<T>,
    pub call: T,
}

#[derive(Default)]
pub(super) struct Demand {
    /// Every unit that the roots need, callers first.
    pub uses: IndexMap<UnitId, Vec<Use>>,
    pub walks: Vec<Walk>,
    pub walk_of: FxHashMap<UnitId, usize>,
    pub functional: FxHashSet<UnitId>,
}

/// Why a goal that comes before a call may matter to it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Guard,
    Binder,
    /// An earlier conjunct. It is needed only to stop a recursion over numbers.
    Filter,
}

#[derive(Default)]
struct Search {
    path: Vec<(Goal, Role)>,
    /// The terms already searched with no more guards than there are now.
    seen: Vec<T>,
    found: Vec<(Vec<(Goal, Role)>, T)>,
}

impl Compiler<'_> {
    pub(super) fn demand(&mut self, roots: &[UnitId]) -> Refusable<Demand> {
        let mut found: IndexMap<UnitId, Search> =
            roots.iter().map(|&root| (root, Search::default())).collect();
        let mut next = 0;
        while let Some((&unit, _)) = found.get_index(next) {
            let search = self.search_unit(unit)?;
            search.found.iter().for_each(|(_, call)| _ = found.entry(self.callee(*call)).or_default());
            found[next] = search;
            next += 1;
        }
        let unbounded = self.unbounded(&found);
        let mut demand =
            Demand { functional: self.functional(&found.keys().copied().collect_vec()), ..Demand::default() };
        for (unit, search) in found {
            let uses =
                search.found.into_iter().map(|(path, call)| self.sliced(path, call, &unbounded)).collect();
            demand.uses.insert(unit, uses);
        }
        self.share_walks(&mut demand);
        self.find_chains(&mut demand, roots);
        Ok(demand)
    }

    fn search_unit(&mut self, unit: UnitId) -> Refusable<Search> {
        let mut search = Search::default();
        match self.units[unit].kind.clone() {
            Kind::Relation(goal, _) | Kind::Gather(goal, _) => self.search_goal(&goal, &mut search)?,
            Kind::Function(body) => self.search_term(body, &mut search)?,
            Kind::Shape(_, edges) => {
                for (goal, target) in edges {
                    let goals = if let Goal::All(goals) = goal { goals } else { vec![goal] };
                    for goal in goals {
                        self.search_goal(&goal, &mut search)?;
                        search.path.push((goal, Role::Guard));
                    }
                    self.search_term(target, &mut search)?;
                    (search.path, search.seen) = Default::default();
                }
            }
            Kind::Members(shape) | Kind::Clash(shape, _) => {
                let generic = self.generic(shape);
                let head = Head::Call(self.units.of_shape(shape));
                search.found.push((
                    Vec::new(),
                    self.terms.make(head, self.terms[generic].args.clone(), Sort::LOC_SET),
                ));
            }
            Kind::Pending => unreachable!("planning is over"),
        }
        Ok(search)
    }

    fn search_goal(&mut self, goal: &Goal, search: &mut Search) -> Refusable<()> {
        match goal {
            Goal::Test(term) | Goal::Bind(_, term) | Goal::Each(_, Some(term)) | Goal::Call(term, _) => {
                self.search_term(*term, search)
            }
            Goal::Each(_, None) => Ok(()),
            Goal::Any(cases) => cases.iter().try_for_each(|case| self.search_goal(case, search)),
            Goal::All(goals) => {
                let (depth, seen) = (search.path.len(), search.seen.len());
                for goal in goals {
                    self.search_goal(goal, search)?;
                    let role = match goal {
                        Goal::Test(test) => (!self.terms.is_lazy(*test)).then_some(Role::Filter),
                        other => binds(other).then_some(Role::Binder),
                    };
                    search.path.extend(role.map(|role| (goal.clone(), role)));
                }
                search.path.truncate(depth);
                search.seen.truncate(seen);
                Ok(())
            }
            Goal::If(condition, then, otherwise) => {
                self.search_branches(*condition, search, |this, taken, search| {
                    this.search_goal(if taken { then } else { otherwise }, search)
                })
            }
        }
    }

    fn search_term(&mut self, term: T, search: &mut Search) -> Refusable<()> {
        if !self.terms.is_lazy(term) || search.seen.contains(&term) {
            return Ok(());
        }
        self.spend()?;
        let Node { head, args, .. } = self.terms[term].clone();
        if head == Head::If {
            self.search_branches(args[0], search, |this, taken, search| {
                this.search_term(args[if taken { 1 } else { 2 }], search)
            })?;
        } else {
            args.iter().try_for_each(|&arg| self.search_term(arg, search))?;
            search.found.extend(matches!(head, Head::Call(_)).then(|| (search.path.clone(), term)));
        }
        search.seen.push(term);
        Ok(())
    }

    fn search_branches(
        &mut self,
        condition: T,
        search: &mut Search,
        mut branch: impl FnMut(&mut Self, bool, &mut Search) -> Refusable<()>,
    ) -> Refusable<()> {
        self.search_term(condition, search)?;
        let (depth, seen) = (search.path.len(), search.seen.len());
        for (taken, guard) in [(true, condition), (false, self.terms.not(condition))] {
            search.path.extend(
                self.terms.operands(Op::And, guard).into_iter().map(|test| (Goal::Test(test), Role::Guard)),
            );
            branch(self, taken, search)?;
            search.path.truncate(depth);
            search.seen.truncate(seen);
        }
        Ok(())
    }

    /// The units that may come to recurse on computed numbers or collections, and so for ever.
    fn unbounded(&self, found: &IndexMap<UnitId, Search>) -> FxHashSet<UnitId> {
        let is_computed = |&arg: &T| {
            let computes = |head: &Head| {
                !matches!(
                    head,
                    Head::Param(_)
                        | Head::Const(_)
                        | Head::Read(_)
                        | Head::If
                        | Head::Op(Op::Min | Op::Max | Op::Eq | Op::Not)
                )
            };
            !matches!(self.terms[arg].sort, Sort::Loc | Sort::Bool) && self.terms.has(arg, computes)
        };
        let mut unbounded = FxHashSet::default();
        loop {
            let grows = |unit: UnitId, call: T| {
                let (group, callee) = (&self.units[unit].group, self.callee(call));
                unbounded.contains(&callee)
                    || (group.is_some()
                        && self.units[callee].group == *group
                        && self.inputs_of(call).iter().any(is_computed))
            };
            let more = found
                .iter()
                .filter(|(unit, search)| search.found.iter().any(|(_, call)| grows(**unit, *call)));
            let more: FxHashSet<UnitId> = more.map(|(unit, _)| *unit).collect();
            if more.len() == unbounded.len() {
                return more;
            }
            unbounded = more;
        }
    }

    pub(super) fn inputs_of(&self, call: T) -> &[T] {
        &self.terms[call].args[..self.units[self.callee(call)].inputs.len()]
    }

    /// Keeps only the goals that the demand needs. With the rest, a change to one key could undo half a walk.
    fn sliced(&self, mut path: Vec<(Goal, Role)>, call: T, unbounded: &FxHashSet<UnitId>) -> Use {
        let (callee, inputs) = (self.callee(call), self.inputs_of(call).to_vec());
        path.retain(|(_, role)| *role != Role::Filter || unbounded.contains(&callee));
        let tests =
            path.iter().filter_map(|(goal, _)| if let Goal::Test(test) = goal { Some(test) } else { None });
        let needs_variables = tests
            .chain(&inputs)
            .flat_map(|&term| self.terms.free(term))
            .any(|&var| self.terms.is_variable(var));
        let path = path.into_iter().filter(|(_, role)| *role != Role::Binder || needs_variables);
        Use { path: path.map(|(goal, _)| goal).unique().collect(), callee, inputs, call }
    }
}

fn binds(goal: &Goal) -> bool {
    goal.leaves().into_iter().any(|leaf| match leaf {
        Goal::Call(_, outputs) => !outputs.is_empty(),
        Goal::Any(cases) => cases.is_empty() || cases.iter().any(binds),
        other => matches!(other, Goal::Bind(..) | Goal::Each(..)),
    })
}
