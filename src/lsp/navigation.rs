//! What a name in the text refers to, what to say of it, and where else it occurs.

use std::sync::Arc;

use framelog_core::{Declaration, DefinitionKind, Site};
use framelog_engine::workspace::{Document, Location, Sources};
use framelog_frontend::{Occurrence, Target, print};
use framelog_rules::paper::ford;
use itertools::Itertools;
use lsp_types::SymbolKind;

const HOVER_WIDTH: usize = 80;

/// The name under the cursor, or else the one that ends there.
pub(super) fn occurrence(document: &Document, offset: u32) -> Option<&Occurrence> {
    let occurrences = &document.checked.occurrences;
    let started = &occurrences[..occurrences.partition_point(|occurrence| occurrence.span.start <= offset)];
    started.last().filter(|occurrence| offset <= occurrence.span.end)
}

pub(super) fn definition(sources: &Sources, target: &Target) -> Option<Location> {
    match target {
        Target::Variable { binder, .. } => Some(sources.own().at(*binder)),
        Target::Declaration(name) => sources.find(name).map(|_| sources.locate(name, Site::NAME)),
    }
}

/// Its sort, its contract, or its definition and support equation, as `.fl` source.
pub(super) fn description(sources: &Sources, target: &Target) -> Option<String> {
    match target {
        Target::Variable { name, sort, .. } => Some(format!("{name}: {sort}")),
        Target::Declaration(name) => {
            let declaration = &sources.find(name)?.1.declaration;
            let signature = print::signature(declaration).trim_end().to_owned();
            // Errors may leave definitions missing or meaningless.
            let is_sound = sources.documents().iter().all(|document| !document.has_errors());
            let equation = is_sound.then(|| ford::equation(&sources.program().theory, name)).flatten();
            Some(
                [signature]
                    .into_iter()
                    .chain(equation.map(|equation| print::expr_within(&equation, HOVER_WIDTH)))
                    .join("\n\n"),
            )
        }
    }
}

/// The occurrences, in the file that `sources` is about, of the target that is defined at `defined`.
pub(super) fn references(sources: &Sources, target: &Target, defined: &Location) -> Vec<Location> {
    let document: &Arc<Document> = sources.own();
    let same = document.checked.occurrences.iter().filter(|occurrence| occurrence.target == *target);
    let found: Vec<Location> = same.map(|occurrence| document.at(occurrence.span)).collect();
    // An unrelated file may use the name for something else.
    if found.is_empty() || definition(sources, target).as_ref() != Some(defined) { Vec::new() } else { found }
}

pub(super) fn symbol_kind(declaration: &Declaration) -> SymbolKind {
    match declaration {
        Declaration::Field(_) => SymbolKind::FIELD,
        Declaration::Symbol(symbol) if symbol.params.is_empty() => SymbolKind::CONSTANT,
        Declaration::Definition(definition) if definition.kind == DefinitionKind::Predicate => {
            SymbolKind::STRUCT
        }
        Declaration::Definition(definition) if definition.params.is_empty() => SymbolKind::CONSTANT,
        Declaration::Symbol(_) | Declaration::Definition(_) => SymbolKind::FUNCTION,
        Declaration::Lemma(_) => SymbolKind::PROPERTY,
        Declaration::Procedure(_) => SymbolKind::METHOD,
    }
}
