//! From a unit to core declarations.
//!
//! | Module | Job |
//! |---|---|
//! | `types`, `integer`, `memory` | What C's types, operators and objects are in the core. |
//! | `annotations`, `formula` | Definitions, lemmas, contracts and their formulas. |
//! | `code` | The bodies of functions. |
//! | `assemble` | Keeps what is sound, and says why the rest is not. |

mod annotations;
mod assemble;
mod builder;
mod code;
mod fingerprint;
mod formula;
mod globals;
mod integer;
mod memory;
mod types;

use std::collections::BTreeMap;
use std::sync::Arc;

use annotations::Signature;
use builder::Builder;
use framelog_core::{Contract, Declaration, Expr, ExprKind, Name, Procedure, Site, Sort, Symbol, build};
use framelog_frontend::Code;
use memory::{Memory, Usage};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tree::{Function, FunctionId, GlobalId, Purpose, Span, Type, Unit};
use crate::{Diagnostic, Item, Options, Rejected, Role, Translation};

type Lowered<T> = Result<T, Diagnostic>;

const CALLBACK_HELP: &str = "write a contract before a typedef of the function's type, or of a pointer to it";

fn unsupported(span: Span, what: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, span, format!("framelog does not support {what}"))
}

/// One pass over a unit.
struct Context<'u> {
    options: Options,
    memory: Memory<'u>,
    signatures: FxHashMap<Name, Signature>,
    /// The sound ones, each with the number of its variables.
    contracts: BTreeMap<FunctionId, (Arc<Contract>, u32)>,
    inlined: FxHashSet<FunctionId>,
    /// The constants whose values are being worked out.
    constants: FxHashSet<GlobalId>,
    /// How often the address of a string literal has been taken, by a hash of its text.
    literals: FxHashMap<u64, usize>,
    output: Translation,
}

pub fn translate(unit: &Unit, options: Options) -> Translation {
    let (fingerprints, mut usage) = (Context::new(unit, options, None).fingerprints(), Usage::default());
    loop {
        let mut context = Context::new(unit, options, Some(usage.clone()));
        context.annotations();
        context.functions(&fingerprints);
        if context.memory.found == usage {
            let facts = context.conformances();
            context.built_ins();
            return assemble::sound_part(unit, context.output, &context.memory.symbols, &facts);
        }
        usage = context.memory.found;
    }
}

fn callable(callback: &Function) -> Name {
    format!("$callable as {}", callback.name).into()
}

/// For each function, those of its contracts.
type Fingerprints = Vec<Vec<Lowered<u64>>>;

impl<'u> Context<'u> {
    fn new(unit: &'u Unit, options: Options, usage: Option<Usage>) -> Self {
        let (signatures, contracts, inlined, constants, literals, output) = Default::default();
        Self {
            options,
            memory: Memory::new(unit, usage),
            signatures,
            contracts,
            inlined,
            constants,
            literals,
            output,
        }
    }

    fn function_address(&mut self, id: FunctionId) -> Expr {
        let function = &self.memory.unit.functions[id.0 as usize];
        let name = format!("&{}()", function.name);
        self.memory.internal.extend(function.is_internal.then(|| name.as_str().into()));
        self.memory.symbol(name, Some(1))
    }

    /// The contract for calls through pointers to functions of this type.
    fn callback(&self, ty: &Type) -> Option<FunctionId> {
        let position =
            self.memory.unit.functions.iter().position(|it| it.purpose == Purpose::Callback(ty.clone()));
        position.map(|at| FunctionId(at as u32))
    }

    /// That a pointer is to a function that meets a callback's contract.
    fn callable(&self, callback: FunctionId, pointer: Expr) -> Expr {
        let name = callable(&self.memory.unit.functions[callback.0 as usize]);
        build::and([
            integer::truth(pointer.clone()),
            Expr::new(ExprKind::Symbol(name, vec![pointer]), Sort::Bool, Site::NAME),
        ])
    }

    /// For the address of each function that has a wrapper, what the wrapper's proof shows.
    fn conformances(&mut self) -> BTreeMap<Name, Expr> {
        let mut facts = BTreeMap::new();
        for function in &self.memory.unit.functions {
            if let Purpose::Wrapper(id, ty) = &function.purpose
                && let (address, Some(callback)) = (self.function_address(*id), self.callback(ty))
                && let ExprKind::Symbol(name, _) = &*address.kind
            {
                facts.insert(name.clone(), self.callable(callback, address.clone()));
            }
        }
        facts
    }

    fn annotations(&mut self) {
        let (unit, mut first) = (self.memory.unit, FxHashMap::default());
        let mut declared = Vec::new();
        for written in &unit.declarations {
            let signature = match *first.entry(&written.ident.name).or_insert(written) {
                // A header without a guard may be read twice.
                earlier if !std::ptr::eq(earlier, written) && earlier == written => continue,
                earlier if !std::ptr::eq(earlier, written) => {
                    // Nobody can tell which of the two a use means.
                    self.signatures.remove(&written.ident.name);
                    Err(annotations::duplicate(&written.ident, &earlier.ident))
                }
                _ => annotations::signature(unit, written),
            };
            match signature {
                Ok(signature) => {
                    declared.push((written, self.signatures.insert(written.ident.name.clone(), signature)))
                }
                Err(error) => self.output.diagnostics.push(error),
            }
        }
        let uses = annotations::uses(unit);
        declared.retain(|(written, _)| self.signatures.contains_key(&written.ident.name));
        for (written, _) in declared {
            let mut builder = Builder::new(written.ident.span);
            match annotations::declaration(self, &mut builder, &uses, written) {
                Ok(declaration) => self.output.items.push(Item {
                    declaration,
                    role: Role::Annotation,
                    span: written.span,
                    sites: builder.sites,
                }),
                Err(error) => self.output.diagnostics.push(error),
            }
        }
    }

    fn fingerprints(mut self) -> Fingerprints {
        self.annotations();
        let (unit, items) = (self.memory.unit, std::mem::take(&mut self.output.items));
        let declarations = items.iter().map(|item| (item.declaration.name(), &item.declaration)).collect();
        let mut of = |function: &Function, written| {
            let contract =
                annotations::contract(&mut self, &mut Builder::new(function.span), function, Some(written))?;
            let scalars =
                function.params.iter().chain([&function.result]).flat_map(|ty| unit.scalars(ty)).flatten();
            Ok(fingerprint::Typed { contract, ranges: scalars.map(|(_, ty)| ty.range()).collect() })
        };
        let contracts = unit
            .functions
            .iter()
            .map(|function| function.contracts.iter().map(|written| of(function, written)).collect());
        let contracts: Vec<Vec<Lowered<_>>> = contracts.collect();
        let callbacks = unit
            .functions
            .iter()
            .zip(&contracts)
            .filter(|(function, _)| matches!(function.purpose, Purpose::Callback(_)));
        let callbacks = callbacks
            .filter_map(|(function, all)| Some((callable(function), all.first()?.as_ref().ok()?)))
            .collect();
        let (internal, path) = (&self.memory.internal, unit.files.first().map(|file| &*file.path));
        let meanings = fingerprint::Meanings { declarations, callbacks, internal, path };
        let fingerprint =
            |it: &Lowered<_>| it.as_ref().map(|it| fingerprint::of(it, &meanings)).map_err(Clone::clone);
        contracts.iter().map(|all| all.iter().map(fingerprint).collect()).collect()
    }

    fn functions(&mut self, fingerprints: &Fingerprints) {
        let unit = self.memory.unit;
        let all = || (0..).map(FunctionId).zip(&unit.functions);
        let mut builders = Vec::new();
        for ((id, function), fingerprints) in all().zip(fingerprints).filter(|((_, it), _)| it.has_contract())
        {
            let (mut builder, mut errors) = (Builder::new(function.span), function.contract_errors.clone());
            let first = fingerprints.first().and_then(|it| it.as_ref().ok()).copied();
            for (written, fingerprint) in function.contracts.iter().zip(fingerprints) {
                errors.extend(match fingerprint {
                    Err(error) => Some(error.clone()),
                    Ok(other) => first.filter(|first| first != other).map(|_| {
                        let message = format!("`{}` has two different contracts", function.name);
                        Diagnostic::new(Code::ConflictingContracts, written.span, message)
                            .with_label(function.contracts[0].span, "the first")
                    }),
                });
            }
            match annotations::contract(self, &mut builder, function, function.contracts.first()) {
                Ok(contract) if errors.is_empty() => {
                    self.contracts.insert(id, (Arc::new(contract), builder.variables));
                    builders.push((id, function, builder, first.unwrap_or_default()));
                }
                Err(error) if errors.is_empty() => self.output.reject(unit, id, vec![error]),
                _ => {
                    errors.extend(function.body.iter().flat_map(|body| body.errors.clone()));
                    self.output.reject(unit, id, errors);
                }
            }
        }
        for (id, function, mut builder, fingerprint) in builders {
            let contract = self.contracts[&id].0.clone();
            let body = function.body.as_ref().and_then(|body| {
                let lowered = if body.errors.is_empty() {
                    code::body(self, &mut builder, id).map_err(|it| vec![it])
                } else {
                    Err(body.errors.clone())
                };
                lowered.map_err(|errors| self.output.reject(unit, id, errors)).ok()
            });
            let span =
                function.body.as_ref().map(|body| body.span).unwrap_or_else(|| function.contracts[0].span);
            let declaration = Declaration::Procedure(Arc::new(Procedure { contract, body }));
            self.output.items.push(Item {
                declaration,
                role: if matches!(function.purpose, Purpose::Callback(_)) {
                    Role::BuiltIn
                } else {
                    Role::Function { id, contract: fingerprint }
                },
                span,
                sites: builder.sites,
            });
        }
        for (id, function) in
            all().filter(|(_, it)| !it.has_contract() && !unit.files[it.span.file.0 as usize].is_system)
        {
            self.output.diagnostics.extend(function.body.iter().flat_map(|body| body.errors.clone()));
            self.output
                .unchecked
                .extend((function.body.is_some() && !self.inlined.contains(&id)).then_some(id));
        }
    }

    fn built_ins(&mut self) {
        let callbacks =
            self.memory.unit.functions.iter().filter(|it| matches!(it.purpose, Purpose::Callback(_)));
        let pointer = Builder::new(Span::default()).variable("pointer", Sort::Loc);
        let callables = callbacks.map(|it| Symbol {
            name: callable(it),
            params: vec![pointer.clone()],
            sort: Sort::Bool,
        });
        let addresses = self.memory.symbols.keys().map(|name| Symbol {
            name: name.clone(),
            params: Vec::new(),
            sort: Sort::Loc,
        });
        let symbols = addresses
            .chain(callables)
            .chain([integer::odd_shift_symbol()])
            .map(|symbol| Declaration::Symbol(Arc::new(symbol)));
        let fields = self.memory.fields().cloned().map(Declaration::Field);
        let all =
            fields.chain(symbols).chain([Declaration::Definition(Arc::new(integer::bit_and_definition()))]);
        let item = |declaration| Item {
            declaration,
            role: Role::BuiltIn,
            span: Span::default(),
            sites: Builder::new(Span::default()).sites,
        };
        self.output.items.extend(all.map(item));
        self.output.resources = self.memory.resources().collect();
    }
}

impl Translation {
    fn reject(&mut self, unit: &Unit, id: FunctionId, diagnostics: Vec<Diagnostic>) {
        let function = &unit.functions[id.0 as usize];
        match function.body {
            Some(_) => {
                self.rejected.push(Rejected { function: id, name: function.name.clone(), diagnostics })
            }
            None => self.diagnostics.extend(diagnostics),
        }
    }
}
