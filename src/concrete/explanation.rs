//! What the reference semantics finds, in words.

use framelog_core::{Expr, Site};
use framelog_engine::workspace::{Location, Sources};
use framelog_frontend::{Language, print};
use framelog_rules::check::CheckKind;
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::reference::{Cause, Event, Fault, Instance, Loc, Locs, Value, Why};
use itertools::Itertools;

/// The applications shown at each end of a long trail.
const TRAIL_ENDS: usize = 2;
const QUOTE_WIDTH: usize = 100;

/// How values and formulas are spelled in the language of the source.
pub(crate) trait Naming {
    /// Short enough for a sentence.
    fn brief(&self, value: &Value) -> String;

    /// `None` if the expression, whose site is `at`, has no text of its own.
    fn quote(&self, expr: &Expr, at: &Location) -> Option<String>;

    /// A definition that has the name of a C function is told apart by a prime.
    fn instance(&self, Instance { definition, args, .. }: &Instance) -> String {
        format!(
            "{}({})",
            definition.trim_end_matches('′'),
            args.iter().map(|arg| self.brief(arg)).format(", ")
        )
    }
}

impl Naming for Names {
    fn brief(&self, value: &Value) -> String {
        Names::brief(self, value)
    }

    fn quote(&self, expr: &Expr, at: &Location) -> Option<String> {
        Some(quote(expr, at))
    }
}

/// Where a site of the innermost false part is. `in_formula` places the sites of the formula that was asked about.
pub(super) fn locate(
    why: &Why,
    site: Site,
    sources: &Sources,
    in_formula: impl Fn(Site) -> Location,
) -> Location {
    match why.trail.last() {
        Some((_, instance)) => sources.locate(&instance.definition, site),
        None => in_formula(site),
    }
}

/// Sentences that lead from a false formula to its cause.
pub(super) fn why(
    why: &Why,
    names: &dyn Naming,
    sources: &Sources,
    in_formula: impl Fn(Site) -> Location,
) -> Vec<String> {
    let line = |expr: &Expr| names.quote(expr, &locate(why, expr.site, sources, &in_formula));
    let part = |expr: &Expr| line(expr).map_or_else(|| "a part of it".to_owned(), |text| format!("`{text}`"));
    let mut trail = why.trail.iter().map(|(_, instance)| names.instance(instance)).collect_vec();
    if trail.len() > 2 * TRAIL_ENDS + 1 {
        let hidden = TRAIL_ENDS..trail.len() - TRAIL_ENDS;
        trail.splice(hidden.clone(), [format!("… {} more …", hidden.len())]);
    }
    let mut sentences = match &trail[..] {
        [] => Vec::new(),
        [only] => vec![format!("{only} is false")],
        _ => vec![format!("each of these is false because the next is: {}", trail.join(", "))],
    };
    let variables = why.variables.iter().filter(|(name, _)| !name.starts_with(['$', '&']));
    let variables = variables.map(|(name, value)| (name, names.brief(value)));
    let variables =
        variables.filter(|(name, value)| ***name != **value).map(|(name, value)| format!("{name} = {value}"));
    let given = |operands: &[(Expr, Value)]| {
        // Sites are in the order of the text, which the operands of `>` are not.
        let operands = operands.iter().sorted_by_key(|(expr, _)| expr.site.0);
        let operands =
            operands.filter_map(|(expr, value)| Some(format!("{} = {}", line(expr)?, names.brief(value))));
        let all = variables.clone().chain(operands).join(", ");
        if all.is_empty() { all } else { format!(", where {all}") }
    };
    sentences.push(match &why.cause {
        Cause::False(operands) if line(&why.culprit).is_none() && given(operands).is_empty() => {
            return sentences;
        }
        Cause::False(operands) => format!("{} is false{}", part(&why.culprit), given(operands)),
        Cause::Overlap { operands: [left, right], shared } => format!(
            "{} and {} must be apart, but both read {}{}",
            part(left),
            part(right),
            names.brief(&Value::LocSet(shared.clone().into())),
            given(&[])
        ),
        Cause::Cycle(instance) => {
            format!("{} leads back to {}: the heap has a cycle", part(&why.culprit), names.instance(instance))
        }
    });
    sentences
}

/// Sentences that add to the name of a failed check what the run shows of it.
pub(crate) fn fault(fault: &Fault, names: &Names, sources: &Sources) -> Vec<String> {
    if let Some(sentences) = false_formula(fault, names, sources) {
        return sentences;
    }
    let cells = match fault.cells.iter().exactly_one() {
        Ok(&Loc::NIL) => return vec!["the cell is nil".to_owned()],
        Ok(&cell) => format!("the cell {} is", names.name(cell)),
        Err(_) if fault.cells.is_empty() => return Vec::new(),
        Err(_) => format!("the cells {} are", names.brief_set(&fault.cells)),
    };
    vec![match fault.check.kind {
        CheckKind::Leak => format!("{cells} still owned, but outside the postcondition's support"),
        CheckKind::LoopLeak => format!("{cells} still owned, but outside the invariant's support"),
        CheckKind::Borrowed => format!("{cells} borrowed"),
        _ => format!("{cells} not owned"),
    }]
}

/// The same, if the check is a formula that is false.
pub(crate) fn false_formula(fault: &Fault, names: &dyn Naming, sources: &Sources) -> Option<Vec<String>> {
    let owner = match &fault.check.kind {
        CheckKind::Precondition(callee) => callee,
        _ => &fault.within,
    };
    Some(why(fault.why.as_ref()?, names, sources, |site| sources.locate(owner, site)))
}

/// The cells to look at.
pub(crate) fn culprits(fault: &Fault) -> Locs {
    fault.why.as_ref().map_or_else(|| fault.cells.clone(), Why::locations)
}

/// A step of a trace, whose text is `at`.
pub(crate) fn event(event: &Event, at: &Location, names: &Names) -> String {
    match event {
        Event::Assigned(var, value) => format!("{var} = {}", names.brief(value)),
        Event::Stored(cell, field, value) => {
            format!("{}.{field} = {}", names.name(*cell), names.brief(value))
        }
        Event::Allocated(var, cell) => format!("{var} = {}, newly allocated", names.name(*cell)),
        Event::Freed(cell) => format!("free({})", names.name(*cell)),
        Event::Tested(truth) => format!("`{}` is {truth}", one_line(at.text())),
        Event::Called(callee, args) => {
            format!("call {callee}({})", args.iter().map(|arg| names.brief(arg)).format(", "))
        }
        Event::Supplied => "go on from a state that the contract or invariant allows".to_owned(),
    }
}

/// As it is written at its site, unless that is not `.fl` or says something else, as where `sl` was translated.
fn quote(expr: &Expr, at: &Location) -> String {
    fn words(text: &str) -> Vec<&str> {
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).sorted().collect()
    }
    let printed = print::expr(expr);
    let language = at.source.name().rsplit('.').next().and_then(Language::of_extension);
    let is_written = !matches!(language, Some(Language::Fsl(_))) && words(at.text()) == words(&printed);
    one_line(if is_written { at.text() } else { &printed })
}

pub(crate) fn one_line(text: &str) -> String {
    let line = text.split_whitespace().join(" ");
    match line.char_indices().nth(QUOTE_WIDTH) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line,
    }
}
