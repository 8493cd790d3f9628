//! What the reference semantics finds, in words.

use framelog_engine::workspace::Location;
use framelog_frontend::core::Expr;
use framelog_frontend::print;
use framelog_rules::check::CheckKind;
use framelog_rules::heap_file::Names;
use framelog_rules::reference::{Cause, Event, Fault, Loc, Value, Why};
use itertools::Itertools;

/// The applications shown at each end of a long trail.
const TRAIL_ENDS: usize = 2;
const QUOTE_WIDTH: usize = 100;

/// Sentences that lead from a false formula to its cause.
pub(crate) fn why(why: &Why, names: &Names) -> Vec<String> {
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
    let variables = why.variables.iter().map(|(name, value)| (name, names.brief(value)));
    let variables =
        variables.filter(|(name, value)| ***name != **value).map(|(name, value)| format!("{name} = {value}"));
    let given = |operands: &[(Expr, Value)]| {
        let operands =
            operands.iter().map(|(expr, value)| format!("{} = {}", line(expr), names.brief(value)));
        let all = variables.clone().chain(operands).join(", ");
        if all.is_empty() { all } else { format!(", where {all}") }
    };
    sentences.push(match &why.cause {
        Cause::False(operands) => format!("`{}` is false{}", line(&why.culprit), given(operands)),
        Cause::Overlap { operands: [left, right], shared } => format!(
            "`{}` and `{}` must be apart, but both read {}{}",
            line(left),
            line(right),
            names.brief_set(shared),
            given(&[])
        ),
        Cause::Cycle(instance) => {
            format!(
                "`{}` leads back to {}: the heap has a cycle",
                line(&why.culprit),
                names.instance(instance)
            )
        }
    });
    sentences
}

/// Sentences that add to the name of a failed check what the run shows of it.
pub(crate) fn fault(fault: &Fault, names: &Names) -> Vec<String> {
    if let Some(reason) = &fault.why {
        return why(reason, names);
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
        _ => format!("{cells} not owned"),
    }]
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

fn line(expr: &Expr) -> String {
    one_line(&print::expr(expr))
}

fn one_line(text: &str) -> String {
    let line = text.split_whitespace().join(" ");
    match line.char_indices().nth(QUOTE_WIDTH) {
        Some((cut, _)) => format!("{}…", &line[..cut]),
        None => line,
    }
}
