//! Compiles definitions and lemmas to rules, and gives every fact a path condition.

use std::sync::LazyLock;

use framelog_core::Name;
use itertools::Itertools;

use crate::datalog::{self, Atom, Literal, Rule};
use crate::verify::kernel::Definitions;
use crate::verify::term::{Head, RelationId, Term, Terms, Ty};
use crate::verify::theory::{Background, Universal};

/// The relations that say what to look for. Their path conditions only keep paths apart; no proof rests on them.
const DEMANDS: [&str; 3] = ["ask", "live", "ready"];

static GENERAL: LazyLock<Vec<Rule<Term>>> = LazyLock::new(|| parse(include_str!("symbolic.dl"), &[]));

pub(super) fn rules(background: &mut Background) -> Vec<Rule<Term>> {
    let Background { definitions: Definitions { terms, relations, .. }, universals, .. } = background;
    let mut rules = GENERAL.clone();
    for &id in relations.iter() {
        rules.extend(unfolding_rules(terms, id));
    }
    rules.extend(universals.iter().flat_map(|universal| lemma_rule(terms, universal)));
    rules
}

/// An application opens to the case whose guard holds. A recursive case also needs its start to be an anchor.
fn unfolding_rules(terms: &mut Terms, id: RelationId) -> Vec<Rule<Term>> {
    let (generic, walked) = (terms.generic_application(id), terms.relation(id).walked.clone());
    let mut rules = Vec::new();

    for case in terms.cases(id) {
        let mut constants = vec![generic, case.guard(), case.value()];
        let mut application = "ready(A), c0 = @generic(A)".to_owned();
        if !terms.recursive_calls(id, case.value()).is_empty() {
            if walked.is_empty() {
                continue;
            }
            application += ", @is_small(A)";
            application += &anchored(walked.iter().map(|&at| terms.relation(id).params[at]), &mut constants);
        }
        let text = format!(
            "ask(G) :- {application}, G = @instance(c1, A).
             opens(A, V) :- {application}, G = @instance(c1, A), holds(G), V = @instance(c2, A).
             live(T) :- {application}, G = @instance(c1, A), holds(G), V = @instance(c2, A), T = @part(V)."
        );
        rules.extend(parse(&text, &constants));
    }
    rules
}

/// A lemma becomes a rule if one application in it fixes all its variables.
fn lemma_rule(terms: &mut Terms, lemma: &Universal) -> Vec<Rule<Term>> {
    let body = lemma.theorem.body();
    let (trigger, source) = match (&lemma.premises[..], &lemma.leads[..]) {
        (&[premise], _)
            if terms.operands(Head::Or, &body).iter().any(|&part| terms.args(part) == [premise]) =>
        {
            (premise, "fact")
        }
        ([], &[lead]) => (lead, "live"),
        _ => return Vec::new(),
    };
    let (Head::Apply(id), args) = terms.parts(trigger) else { return Vec::new() };
    if !args[1..].iter().copied().sorted().eq(lemma.variables.iter().copied().sorted()) {
        return Vec::new();
    }
    let unmet = terms.not(trigger);
    let rest =
        terms.operands(Head::Or, &body).iter().copied().filter(|&part| source == "live" || part != unmet);
    let rest = terms.or(&rest.collect_vec());
    let by_position = args[1..].iter().copied().zip(terms.relation(id).params.clone()).collect_vec();
    let conclusion = terms.substitute(rest, &by_position);
    let mut constants = vec![terms.generic_application(id), conclusion];
    // A conclusion such as `sorted(x.next)` sets its own rule off again. Anchors bound that, but only for locations.
    let grown = grown_params(terms, conclusion, &terms.relation(id).params);
    if grown.iter().any(|&param| terms.ty(param) != Ty::Loc) {
        return Vec::new();
    }
    let bounds = anchored(grown.into_iter(), &mut constants);
    parse(&format!("fact(G) :- {source}(A), c0 = @generic(A){bounds}, G = @instance(c1, A)."), &constants)
}

/// The parameters from which the formula makes new arguments for definitions.
fn grown_params(terms: &Terms, formula: Term, params: &[Term]) -> Vec<Term> {
    let applications = terms.subterms(formula).into_iter().filter(|&term| terms.applied(term).is_some());
    let arguments = applications.flat_map(|application| terms.args(application).iter().copied());
    let inside = terms.all_subterms(&arguments.filter(|arg| !params.contains(arg)).collect_vec(), |_| true);
    params.iter().copied().filter(|param| inside.contains(param)).collect()
}

/// Literals that say that the application `A` has anchors for these of its parameters.
fn anchored(locations: impl Iterator<Item = Term>, constants: &mut Vec<Term>) -> String {
    let mut literals = String::new();
    for location in locations {
        literals +=
            &format!(", Y{0} = @instance(c{0}, A), X{0} = @object(Y{0}), anchor(X{0})", constants.len());
        constants.push(location);
    }
    literals
}

/// `c0`, `c1` and so on stand for the constants.
fn parse(text: &str, constants: &[Term]) -> Vec<Rule<Term>> {
    let constant = |word: &str| match word {
        "false" => Some(Term::FALSE),
        _ => constants.get(word.strip_prefix('c')?.parse::<usize>().ok()?).copied(),
    };
    datalog::parse(text, constant).expect("the tier's rules parse").into_iter().map(with_points).collect()
}

/// Adds a first column for the path condition to each relation but `anchor`. Those of a body must extend each other.
fn with_points(Rule { mut head, body }: Rule<Term>) -> Rule<Term> {
    let is_demand = |atom: &Atom<Term>| DEMANDS.contains(&&*atom.relation);
    let has_point = |atom: &Atom<Term>| *atom.relation != *"anchor";
    let variable = |name: &str, at: usize| datalog::Term::Var(Name::from(format!("{name}{at}")));
    // The longest path condition of all atoms so far, and that of the facts among them.
    let (mut scope, mut since, mut lifted) = (None, None, Vec::new());
    for (at, mut literal) in body.into_iter().enumerate() {
        let mut meetings = Vec::new();
        if let Literal::Holds(atom) = &mut literal
            && has_point(atom)
        {
            atom.args.insert(0, variable("Path", at));
            let all_facts = scope == since && !is_demand(atom);
            let mut meet = |latest: &mut Option<_>, name| {
                let mut later = variable("Path", at);
                if let Some(before) = latest.take() {
                    let args = vec![before, std::mem::replace(&mut later, variable(name, at))];
                    meetings.push(Literal::Call {
                        results: vec![later.clone()],
                        function: "both".into(),
                        args,
                    });
                }
                *latest = Some(later);
            };
            meet(&mut scope, "Scope");
            if all_facts {
                since = scope.clone();
            } else if !is_demand(atom) {
                meet(&mut since, "Since");
            }
        }
        lifted.push(literal);
        lifted.extend(meetings);
    }
    if has_point(&head) {
        let path = if is_demand(&head) { scope } else { since };
        head.args.insert(0, path.unwrap_or(datalog::Term::Const(Term::START)));
    }
    Rule { head, body: lifted }
}
