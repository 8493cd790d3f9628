//! Turns each group of definitions into relations: values, supports and, for functions, where they end.

use crate::verify::term::KindId;
use framelog_core::{ExprKind, Op};
use std::collections::BTreeSet;
use std::sync::Arc;

use framelog_core::dependence::Dependence;
use framelog_core::{Definition, DefinitionKind, Field, Lemma, Site, Symbol};
use itertools::Itertools;

use super::{Claim, Oracle};
use crate::verify::term::translate::{Effects, Names, Translated, Translator, Variables};
use crate::verify::term::{Args, Head, Meaning, RelationId, Role, Term, Terms, Ty};

/// What the names of a theory stand for.
#[derive(Clone)]
pub struct Definitions {
    pub(crate) terms: Terms,
    pub(crate) names: Names,
    /// The relations that templates refer to.
    pub(crate) relations: Vec<RelationId>,
}

/// A member of a group, with the parameters that decide one of its relations.
type Narrowed<'d> = (&'d Definition, &'d [bool]);

impl Definitions {
    pub(crate) fn new(fields: &[Arc<Field>], symbols: &[Arc<Symbol>]) -> Self {
        let (mut terms, mut names) = (Terms::new(), Names::default());
        for field in fields {
            names.fields.insert(field.name.clone(), terms.add_field(field));
        }
        for symbol in symbols {
            names.symbols.insert(symbol.name.clone(), terms.add_symbol(&symbol.name));
        }
        Self { terms, names, relations: Vec::new() }
    }

    /// What a lemma says, and the site of each of its conclusions.
    pub(crate) fn claim(&self, terms: &mut Terms, lemma: &Lemma) -> (Claim, Vec<Site>) {
        let (params, variables) = Variables::of_params(terms, &lemma.params);
        let mut translator = Translator::new(terms, &self.names, &variables, Term::HEAP, Term::HEAP);
        let premise = translator.translate(&lemma.requires).value;
        let (sites, conclusions) = translator.conjuncts(&lemma.ensures).0.into_iter().unzip();
        (Claim { params, premise, conclusions }, sites)
    }

    /// The group must come after those that it uses. If the oracle gives up, equal supports may stay apart.
    pub(crate) fn define(&mut self, group: &[Arc<Definition>], dependence: &Dependence, oracle: &mut Oracle) {
        let with = |params: fn(&'_ Dependence, &str) -> Vec<bool>| {
            group.iter().map(|member| params(dependence, &member.name)).collect_vec()
        };
        let (read, called) =
            (with(|it, name| it.support_params(name).into()), with(|it, name| it.call_params(name).into()));
        let [read, called] = [&read, &called]
            .map(|all| group.iter().map(|it| &**it).zip(all.iter().map(Vec::as_slice)).collect_vec());
        if group[0].group.is_empty() {
            let mut body = self.body(&group[0]);
            body.support.cells = self.narrowed(body.support.cells, read[0], None, false);
            self.names.definitions.insert(group[0].name.clone(), body);
            return;
        }

        let is_function = group[0].kind == DefinitionKind::Function;
        let all = group.iter().map(|member| vec![true; member.params.len()]).collect_vec();
        let whole = group.iter().map(|it| &**it).zip(all.iter().map(Vec::as_slice)).collect_vec();
        let values = self.declare(if is_function { Role::Function } else { Role::Predicate }, None, &whole);
        let kinds = if dependence.reads_heap(&group[0].name) { self.kinds(group) } else { Vec::new() };
        let supports =
            kinds.into_iter().map(|kind| (kind, self.declare(Role::Support, kind, &read))).collect_vec();
        let ends = is_function.then(|| self.declare(Role::Ends, None, &called));
        for (at, member) in group.iter().enumerate() {
            let parts = supports.iter().map(|(kind, ids)| {
                let addresses = self.application(ids[at], read[at]);
                kind.map_or(addresses, |kind| self.terms.resources(vec![(kind, addresses)]))
            });
            let parts = parts.collect_vec();
            let cells = self.terms.cells(&parts);
            let ends = ends.as_ref().map_or(Term::TRUE, |ids| self.application(ids[at], called[at]));
            let value = self.terms.generic_application(values[at]);
            self.names
                .definitions
                .insert(member.name.clone(), Translated { value, support: Effects { cells, ends } });
        }
        let mut bodies = group.iter().map(|member| self.body(member)).collect_vec();

        for (kind, ids) in &supports {
            let members = (0..group.len()).map(|at| {
                let cells = bodies[at].support.cells;
                let cells = kind.map_or(cells, |kind| self.terms.addresses(cells, kind));
                (ids[at], self.narrowed(cells, read[at], Some(values[0]), true), Term::FALSE)
            });
            let members = members.collect_vec();
            self.terms.define(&members);
            let equal = self.twin(ids).or_else(|| self.equal_support(ids, oracle));
            self.adopt(ids, equal, group, &mut bodies);
        }
        // The addresses of one kind depend on fields of the others, so the footprint is the whole support.
        for (at, member) in group.iter().enumerate() {
            let footprint =
                self.narrowed(self.names.definitions[&member.name].support.cells, read[at], None, true);
            supports.iter().for_each(|(_, ids)| self.terms.set_footprint(ids[at], footprint));
        }
        if let Some(ids) = ends {
            let members = (0..group.len()).map(|at| {
                let cells = self.names.definitions[&group[at].name].support.cells;
                let [equation, footprint] = [bodies[at].support.ends, cells]
                    .map(|template| self.narrowed(template, called[at], Some(values[0]), true));
                (ids[at], equation, footprint)
            });
            let members = members.collect_vec();
            self.terms.define(&members);
            let twin = self.twin(&ids);
            self.adopt(&ids, twin, group, &mut bodies);
        }
        let members = group.iter().zip(&values).zip(&bodies).map(|((member, &id), body)| {
            let own = &mut self.names.definitions.get_mut(&member.name).expect("it was declared").support;
            // Only calls from within the group count towards whether their caller ends.
            let ends = std::mem::replace(&mut own.ends, Term::TRUE);
            let default = self.terms.default_value(member.body.sort.into());
            (id, where_it_ends(&mut self.terms, body.value, body.support.ends, (ends, default)), own.cells)
        });
        let members = members.collect_vec();
        self.terms.define(&members);
        self.relations.extend(values);
    }

    /// The kinds of resource that a group's supports may hold, or just `None` if they hold cells.
    fn kinds(&self, group: &[Arc<Definition>]) -> Vec<Option<KindId>> {
        let mut kinds = BTreeSet::new();
        for part in group.iter().flat_map(|member| member.body.descendants()) {
            match &*part.kind {
                ExprKind::Op(Op::Resource(kind), _) => _ = kinds.insert((*kind).into()),
                ExprKind::Apply(name, _) => {
                    let used = self.names.definitions.get(name).map(|it| it.support.cells);
                    let resources = used.filter(|&cells| self.terms.is_resources(cells));
                    kinds.extend(
                        resources.into_iter().flat_map(|it| self.terms.kinds(it)).map(|(kind, _)| kind),
                    );
                }
                _ => {}
            }
        }
        if kinds.is_empty() { vec![None] } else { kinds.into_iter().map(Some).collect() }
    }

    fn declare(&mut self, role: Role, kind: Option<KindId>, group: &[Narrowed]) -> Vec<RelationId> {
        let members = group.iter().map(|&(member, kept)| {
            let ty = match role {
                Role::Predicate | Role::Function => member.body.sort.into(),
                Role::Support => Ty::LOC_SET,
                Role::Ends => Ty::Bool,
            };
            let positions = kept.iter().positions(|&kept| kept).collect_vec();
            let params = positions.iter().map(|&at| member.params[at].sort.into()).collect();
            (Meaning { definition: member.name.clone(), positions, kind }, params, ty)
        });
        self.terms.declare_group(role, members.collect())
    }

    fn body(&mut self, definition: &Definition) -> Translated {
        let (_, variables) = Variables::of_params(&mut self.terms, &definition.params);
        Translator::new(&mut self.terms, &self.names, &variables, Term::HEAP, Term::HEAP)
            .translate(&definition.body)
    }

    /// The relation at those of the member's parameters that it takes.
    fn application(&mut self, id: RelationId, (member, kept): Narrowed) -> Term {
        let params = Variables::of_params(&mut self.terms, &member.params).0;
        let args: Args =
            params.into_iter().zip(kept).filter(|(_, kept)| **kept).map(|(param, _)| param).collect();
        self.terms.apply(id, Term::HEAP, &args)
    }

    /// A support, or that calls end, with defaults for the parameters that do not decide it and for the results of
    /// the group of `own`. The checker has shown that it is the same for all values of those.
    fn narrowed(
        &mut self,
        template: Term,
        (member, kept): Narrowed,
        own: Option<RelationId>,
        renumber: bool,
    ) -> Term {
        let terms = &mut self.terms;
        let template = terms.replace_applications(template, &|terms, callee, _| {
            own.filter(|&own| terms.in_group(own, callee))
                .map(|_| terms.default_value(terms.relation(callee).ty))
        });
        let mut next = 0..;
        let args = member.params.iter().zip(kept).enumerate().map(|(at, (param, &kept))| match kept {
            true => terms.param(next.next().filter(|_| renumber).unwrap_or(at), param.sort.into()),
            false => terms.default_value(param.sort.into()),
        });
        let args: Args = args.collect();
        terms.instantiate(template, Term::HEAP, &args)
    }

    /// Keeps a group's new relations or, if one from before equals them all, uses that in their place.
    fn adopt(
        &mut self,
        ids: &[RelationId],
        equal: Option<RelationId>,
        group: &[Arc<Definition>],
        bodies: &mut [Translated],
    ) {
        let Some(equal) = equal else { return self.relations.extend(ids) };
        for (member, body) in group.iter().zip(bodies) {
            for it in [self.names.definitions.get_mut(&member.name).expect("it was declared"), body] {
                for template in [&mut it.value, &mut it.support.cells, &mut it.support.ends] {
                    *template = renamed(&mut self.terms, *template, ids, equal);
                }
            }
        }
    }

    /// If the group is one relation, one from before whose equation is the same but for its own name.
    fn twin(&mut self, group: &[RelationId]) -> Option<RelationId> {
        let (&[id], terms) = (group, &mut self.terms) else { return None };
        self.relations.iter().copied().find(|&other| {
            let (own, theirs) = (terms.relation(id), terms.relation(other));
            let (alike, own, theirs) =
                (own.role == theirs.role && own.params == theirs.params, own.body, theirs.body);
            // Renaming folds base cases, so one way shows only that `other` solves the equation, not that it is least.
            alike
                && terms.is_alone(other)
                && renamed(terms, own, &[id], other) == theirs
                && renamed(terms, theirs, &[other], id) == own
        })
    }

    /// A support from before that equals each member of a new group, by Park's rule both ways.
    fn equal_support(&mut self, group: &[RelationId], oracle: &mut Oracle) -> Option<RelationId> {
        self.relations.clone().into_iter().find(|&other| {
            let (terms, theirs) = (&self.terms, self.terms.relation(other));
            let is_alike = |&id: &RelationId| {
                let own = terms.relation(id);
                (own.role, &own.params, own.fields) == (theirs.role, &theirs.params, theirs.fields)
            };
            if !group.iter().all(is_alike) || !terms.is_alone(other) {
                return false;
            }
            let members: Args = group.iter().map(|&id| self.terms.generic_application(id)).collect();
            let shared = members.into_iter().reduce(|a, b| self.terms.intersection(a, b));
            let whole = self.terms.generic_application(other);
            self.is_bounded(group, whole, oracle)
                && shared.is_some_and(|it| self.is_bounded(&[other], it, oracle))
        })
    }
}

fn renamed(terms: &mut Terms, template: Term, from: &[RelationId], to: RelationId) -> Term {
    terms.replace_applications(template, &|terms, callee, args| {
        from.contains(&callee).then(|| terms.apply(to, args[0], &args[1..]))
    })
}

/// A function's equation: its body where the recursion ends, and `default` elsewhere. The cases of the body
/// stay at the top, and those without recursion need no guard.
fn where_it_ends(terms: &mut Terms, body: Term, calls_end: Term, (ends, default): (Term, Term)) -> Term {
    if calls_end == Term::TRUE {
        return body;
    }
    let ((body_head, values), (ends_head, calls)) = (terms.parts(body), terms.parts(calls_end));
    if body_head == Head::Ite && ends_head == Head::Ite && values[0] == calls[0] {
        let [then, otherwise] = [1, 2].map(|at| where_it_ends(terms, values[at], calls[at], (ends, default)));
        return terms.ite(values[0], then, otherwise);
    }
    terms.ite(ends, body, default)
}
