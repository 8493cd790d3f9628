//! A file's definitions, group by group: the rules that concern a whole group, and the facts that later
//! checks need of each definition.

use std::sync::Arc;

use super::scope::Visible;
use super::signature::Kind;
use super::{Item, SourceMap, fragment, recursion};
use crate::core::{Declaration, Definition, DefinitionKind, Expr, ExprKind, Name, Site};
use crate::dependence::{self, applications};
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::limits;

/// A definition and its text.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub definition: &'a Definition,
    pub source_map: &'a SourceMap,
}

pub(super) fn check(items: &mut [Item], visible: &mut Visible, report: &mut Report) {
    let (positions, all): (Vec<usize>, Vec<Member>) = (items.iter().enumerate())
        .filter_map(|(position, item)| match &item.declaration {
            Declaration::Definition(definition) => {
                Some((position, Member { definition, source_map: &item.source_map }))
            }
            _ => None,
        })
        .unzip();
    let definitions: Vec<&Definition> = all.iter().map(|member| member.definition).collect();

    let mut named_groups = Vec::new();
    for group in dependence::groups(&definitions) {
        let members: Vec<Member> = group.members.iter().map(|&member| all[member]).collect();
        let names = group.names(|member| definitions[member]);
        if !within_limits(&members, visible, report) {
            break;
        }
        let own: Vec<&Definition> = members.iter().map(|member| member.definition).collect();
        let reads = dependence::solve(&own, vec![None; own.len()], &|name| visible.reads(name), &[]);
        for (definition, reads) in own.iter().zip(reads) {
            visible.own_mut(&definition.name).reads = reads;
        }
        if is_uniform(&members, &names, visible, report) {
            recursion::check(&members, &names, visible, report);
        }
        fragment::summarise(&members, visible);
        named_groups.push((group.members, names));
    }

    for (members, names) in named_groups {
        for member in members {
            if let Declaration::Definition(definition) = &mut items[positions[member]].declaration {
                Arc::make_mut(definition).group.clone_from(&names);
            }
        }
    }
}

fn within_limits(members: &[Member], visible: &mut Visible, report: &mut Report) -> bool {
    let size = |expr: &Expr| match &*expr.kind {
        ExprKind::Apply(name, _) => 1 + visible.get(name).map_or(0, |callee| callee.expansion),
        _ => 1,
    };
    let mut expansion = 0;
    for expr in members.iter().flat_map(|member| member.definition.body.descendants()) {
        expansion += size(expr);
        if expansion > limits::EXPANSION {
            break;
        }
    }
    let name = &members[0].definition.name;
    let message = if members.len() > limits::GROUP {
        format!(
            "`{name}` is recursive with {} other definitions; the limit is {}",
            members.len() - 1,
            limits::GROUP - 1
        )
    } else if expansion > limits::EXPANSION {
        format!(
            "`{name}` has more than {} parts once the definitions that it uses are written out",
            limits::EXPANSION
        )
    } else {
        members.iter().for_each(|member| visible.own_mut(&member.definition.name).expansion = expansion);
        return true;
    };
    report.add(Diagnostic::new(Code::Limit, members[0].source_map.span(Site::NAME), message));
    false
}

/// Whether a recursive group is all predicates or all functions.
fn is_uniform(members: &[Member], names: &[Name], visible: &Visible, report: &mut Report) -> bool {
    let name_span = |member: &Member| member.source_map.span(Site::NAME);
    let is_constant = |member: &&Member| {
        visible.get(&member.definition.name).is_some_and(|own| matches!(own.kind, Kind::Constant { .. }))
    };
    if let Some(constant) = members.iter().find(is_constant).filter(|_| !names.is_empty()) {
        let message = format!("the constant `{}` is defined in terms of itself", constant.definition.name);
        report.add(Diagnostic::new(Code::RecursiveConstant, name_span(constant), message));
        return false;
    }
    let of_kind = |kind| members.iter().filter(move |member| member.definition.kind == kind);
    for function in of_kind(DefinitionKind::Function) {
        for (callee, call) in applications(&function.definition.body) {
            if let Some(predicate) =
                of_kind(DefinitionKind::Predicate).find(|member| member.definition.name == *callee)
            {
                let name = &function.definition.name;
                let message = format!(
                    "the function `{name}` and the predicate `{callee}` are defined in terms of each other"
                );
                report.add(
                    Diagnostic::new(Code::MixedRecursion, function.source_map.span(call.site), message)
                        .with_label(
                            name_span(predicate),
                            format!("this predicate uses `{name}`, directly or not"),
                        )
                        .with_help("define the function without the predicate"),
                );
                return false;
            }
        }
    }
    true
}
