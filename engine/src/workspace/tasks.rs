//! From checked files to one task for each procedure and lemma.
//!
//! The grain of the queries decides what an edit costs:
//!
//! - `interface` drops a file's bodies and positions, so that editing those reaches no other file.
//! - `environment` keeps of all that a file sees only what its items could use, so that a contract edit reaches
//!   only the files that call it.
//! - `units` gives each item an identity that survives edits and moves, so that `plan` runs again only for an item
//!   whose own declaration, or whose file's environment, has changed.

use std::sync::Arc;

use framelog_core::{Declaration, Name, Program};
use framelog_rules::verify::task::{Item, Task};
use rustc_hash::{FxHashMap, FxHashSet};

use super::database::{Db, File};
use super::document::document;
use super::imported_names::imported_names;
use super::vocabulary::{self, Names, Signature};
use crate::cache::Digest;

#[derive(Debug, PartialEq, Eq)]
struct Interface {
    signatures: FxHashMap<Name, Arc<Signature>>,
    /// In source order.
    lemmas: Vec<Arc<Signature>>,
}

/// `None` if the file has errors.
#[salsa::tracked(returns(as_ref))]
fn interface(db: &dyn Db, file: File) -> Option<Interface> {
    let document = document(db, file);
    let signatures = document.checked.items.iter().map(|item| Arc::new(Signature::of(&item.declaration)));
    let signatures: Vec<_> = (!document.has_errors()).then_some(signatures)?.collect();
    // A lemma that the prover does not take is never proved, so nothing may rest on it.
    let verifiable: FxHashSet<&Name> = document.verifiable().map(Declaration::name).collect();
    let is_usable =
        |signature: &&Arc<Signature>| signature.is_lemma() && verifiable.contains(signature.name());
    Some(Interface {
        lemmas: signatures.iter().filter(is_usable).cloned().collect(),
        signatures: signatures.into_iter().map(|signature| (signature.name().clone(), signature)).collect(),
    })
}

/// The file's own names and those that it uses directly.
#[salsa::tracked]
fn mentioned(db: &dyn Db, file: File) -> Names {
    let declarations = document(db, file).checked.items.iter().map(|item| &item.declaration);
    declarations
        .flat_map(|declaration| vocabulary::uses(declaration).into_iter().chain([declaration.name().clone()]))
        .collect()
}

/// Names a procedure or lemma across edits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ItemId {
    pub(super) file: File,
    pub(super) name: Name,
}

/// The union of the vocabularies that a file's items can have.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Environment {
    signatures: FxHashMap<Name, Arc<Signature>>,
    /// In the order of proof: imports first, then source order.
    pub(super) lemmas: Vec<ItemId>,
}

/// `None` if the file, or one that it imports, has errors.
#[salsa::tracked(returns(as_ref))]
pub(super) fn environment(db: &dyn Db, file: File) -> Option<Arc<Environment>> {
    let (names, own) = (imported_names(db, file)?, interface(db, file)?);
    let files = names.files_with_lemmas.iter().copied().chain([file]);
    let interfaces: Vec<(File, &Interface)> =
        files.map(|file| Some((file, interface(db, file)?))).collect::<Option<_>>()?;
    let lemmas = || {
        interfaces.iter().flat_map(|(file, interface)| interface.lemmas.iter().map(|lemma| (*file, lemma)))
    };
    let lookup = |name: &Name| {
        own.signatures.get(name).or_else(|| interface(db, names.home(name)?)?.signatures.get(name))
    };
    let signatures: FxHashMap<_, _> =
        vocabulary::close(mentioned(db, file), lemmas().map(|(_, lemma)| lemma).collect(), lookup)
            .into_iter()
            .map(|signature| (signature.name().clone(), signature.clone()))
            .collect();
    let lemmas = lemmas().map(|(file, lemma)| ItemId { file, name: lemma.name().clone() });
    let lemmas = lemmas.filter(|lemma| signatures.contains_key(&lemma.name)).collect();
    Some(Arc::new(Environment { signatures, lemmas }))
}

/// Something to prove: a lemma, or a procedure with a body.
#[salsa::tracked]
pub(super) struct Unit<'db> {
    pub(super) id: ItemId,
    #[tracked]
    item: Item,
}

/// In source order.
#[salsa::tracked(returns(deref))]
pub(super) fn units(db: &dyn Db, file: File) -> Vec<Unit<'_>> {
    let items = document(db, file).verifiable().filter_map(provable);
    items.map(|item| Unit::new(db, ItemId { file, name: item.name().clone() }, item)).collect()
}

fn provable(declaration: &Declaration) -> Option<Item> {
    match declaration {
        Declaration::Lemma(lemma) => Some(Item::Lemma(lemma.clone())),
        Declaration::Procedure(procedure) if procedure.body.is_some() => {
            Some(Item::Procedure(procedure.clone()))
        }
        _ => None,
    }
}

fn declaration(item: &Item) -> Declaration {
    match item {
        Item::Procedure(procedure) => Declaration::Procedure(procedure.clone()),
        Item::Lemma(lemma) => Declaration::Lemma(lemma.clone()),
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub(super) digest: Digest,
    pub(super) task: Task,
    /// The task's lemmas. It may go to a prover only when all of them have been proved.
    pub(super) lemmas: Vec<ItemId>,
}

/// The task for an item if all the lemmas that bear on it hold.
#[salsa::tracked]
pub(super) fn plan<'db>(db: &'db dyn Db, unit: Unit<'db>) -> Arc<Plan> {
    Arc::new(plan_without(db, unit, &[]))
}

/// The task for an item when some lemmas could not be proved. Its lemmas are among those of [`plan`].
pub(super) fn plan_without(db: &dyn Db, unit: Unit<'_>, unproved: &[Name]) -> Plan {
    let (id, item) = (unit.id(db), unit.item(db));
    let _span = tracing::debug_span!("task", item = %id.name).entered();
    let environment = environment(db, id.file).expect("files with errors are never planned");
    // A lemma rests on earlier lemmas only. A procedure is not in this list, so it gets them all.
    let earlier = environment.lemmas.iter().take_while(|lemma| *lemma != id);
    let usable: Vec<&ItemId> = earlier.filter(|lemma| !unproved.contains(&lemma.name)).collect();
    let signatures = vocabulary::close(
        &vocabulary::uses(&declaration(item)),
        usable.iter().map(|lemma| &environment.signatures[&lemma.name]).collect(),
        |name| {
            let signature = &environment.signatures[name];
            (!signature.is_lemma() || usable.iter().any(|lemma| lemma.name == *name)).then_some(signature)
        },
    );
    let mut program = Program::default();
    program.extend(signatures.into_iter().map(|signature| signature.declaration.clone()));
    let Program { theory, lemmas, procedures } = program;
    let callees = procedures.into_iter().map(|(name, callee)| (name, callee.contract.clone())).collect();
    let task = Task { item: item.clone(), theory: Arc::new(theory), callees, lemmas };
    let held = |id: &&ItemId| task.lemmas.binary_search_by(|lemma| lemma.name.cmp(&id.name)).is_ok();
    Plan { lemmas: usable.into_iter().filter(held).cloned().collect(), digest: Digest::of(&task), task }
}
