//! Random definitions over a list or a tree: its shape, its segments, measures of it and properties of its keys.

use fastrand::Rng;
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Int,
    Set,
    Multiset,
    Seq,
    Bool,
}

impl Kind {
    pub(super) fn singleton(self, element: &str) -> String {
        match self {
            Kind::Int | Kind::Bool => element.to_owned(),
            Kind::Set => format!("{{{element}}}"),
            Kind::Multiset => format!("multiset{{{element}}}"),
            Kind::Seq => format!("[{element}]"),
        }
    }
}

pub(super) struct Theory {
    pub(super) text: String,
    pub(super) links: &'static [&'static str],
    /// Functions and predicates of one location. Besides them, there are `shape(x)` and `segment(x, y)`.
    pub(super) measures: Vec<(String, Kind)>,
}

impl Theory {
    pub(super) fn draw(rng: &mut Rng) -> Self {
        let links: &[&str] = if rng.u8(..4) == 0 { &["left", "right"] } else { &["next"] };
        let mut lines = links.iter().map(|link| format!("field {link}: loc;")).collect_vec();
        lines.push("field key: int;\nfield mark: bool;".to_owned());
        let lets = links.iter().map(|link| format!("let {link}_ = x.{link}; ")).join("");
        let below = |name: &str, join: &str| links.iter().map(|link| format!("{name}({link}_)")).join(join);
        let cell = format!("{lets}acc(x) ** {}", below("shape", " ** "));
        let shape = match rng.u8(..12) {
            // The support depends on a flag.
            0 => format!("if x.mark then acc(x) else {cell}"),
            // Subtrees may share cells.
            1 => format!("{lets}acc(x) ** ({})", below("shape", " && ")),
            2 => format!("{lets}acc(x) && {}", below("shape", " && ")),
            3 => format!("{lets}{0} && x !in sp({0})", below("shape", " ** ")),
            _ => cell,
        };
        lines.push(format!("pred shape(x: loc) {{ if x == nil then true else {shape} }}"));
        let aside = links[1..].iter().map(|link| format!(" ** shape({link}_)")).join("");
        lines.push(format!(
            "pred segment(x: loc, y: loc) {{ if x == y then true else x != nil && ({lets}acc(x) ** segment({}_, y){aside}) }}",
            links[0]
        ));
        let mut measures = Vec::new();
        for index in 0..3 {
            let kind = [Kind::Int, Kind::Int, Kind::Int, Kind::Set, Kind::Multiset, Kind::Seq, Kind::Bool]
                [rng.usize(..7)];
            let name = format!("measure{index}");
            lines.push(measure(&name, kind, links, rng));
            measures.push((name, kind));
        }
        Self { text: lines.join("\n"), links, measures }
    }
}

fn measure(name: &str, kind: Kind, links: &[&str], rng: &mut Rng) -> String {
    // Some follow only one link, and some stop at a mark, so their supports are not the shape's.
    let links = if rng.u8(..8) == 0 { &links[..1] } else { links };
    let stop = if rng.u8(..10) == 0 { "if x == nil then true else x.mark" } else { "x == nil" };
    let mutual = rng.u8(..8) == 0;
    let callee = if mutual { format!("{name}_inner") } else { name.to_owned() };
    let calls = links.iter().map(|link| format!("{callee}(x.{link})")).collect_vec();
    let (sum, first, last) = (calls.join(" + "), &calls[0], &calls[calls.len() - 1]);
    let own = kind.singleton("x.key");
    let (sort, base, steps) = match kind {
        Kind::Int => {
            let (height, count) =
                (format!("1 + max({first}, {last})"), format!("(if x.mark then 1 else 0) + {sum}"));
            let steps = vec![
                format!("1 + {sum}"),
                format!("1 + {sum}"),
                format!("x.key + {sum}"),
                height,
                count,
                format!("x.key - {first}"),
            ];
            ("int", if rng.u8(..6) == 0 { "1" } else { "0" }, steps)
        }
        Kind::Set => (
            "set<int>",
            "{}",
            vec![format!("{sum} + {own}"), format!("{own} + {sum}"), format!("({sum} + {{0}}) - {own}")],
        ),
        Kind::Multiset => ("multiset<int>", "multiset{}", vec![format!("{sum} + {own}")]),
        Kind::Seq => ("seq<int>", "[]", vec![format!("{sum} + {own}"), format!("{own} + {sum}")]),
        Kind::Bool => {
            let (all, link) = (calls.join(" && "), links[0]);
            let sorted = format!("(x.{link} != nil ==> x.key <= x.{link}.key) && {all}");
            let some = format!("x.key == 1 || {}", calls.join(" || "));
            let steps = vec![format!("x.key >= 0 && {all}"), sorted, some];
            ("bool", if rng.u8(..4) == 0 { "false" } else { "true" }, steps)
        }
    };
    let header = |name: &str| match kind {
        Kind::Bool => format!("pred {name}(x: loc)"),
        _ => format!("fn {name}(x: loc): {sort}"),
    };
    let inner = if mutual { format!("\n{} {{ {name}(x) }}", header(&callee)) } else { String::new() };
    format!("{} {{ if ({stop}) then {base} else {} }}{inner}", header(name), steps[rng.usize(..steps.len())])
}
