//! What a macro's name stands for at a point. libclang records definitions, but not what ends them.

use clang_sys::CXCursor_MacroDefinition;
use rustc_hash::FxHashMap;

use super::lexemes::unspliced;
use super::{Point, Sources};
use crate::annotation::Macro;
use crate::reader::clang::Cursor;
use crate::reader::{Request, flags};
use crate::tree::FileId;

pub(crate) struct Macros<'u> {
    sources: &'u Sources<'u>,
    definitions: FxHashMap<String, Vec<Cursor<'u>>>,
    /// Whether the last `-D` or `-U` of a name is a `-U`.
    is_undefined_by_flag: FxHashMap<String, bool>,
    /// For each name that has been asked for, what it means from each point on.
    histories: FxHashMap<String, Vec<(Point, Option<Macro>)>>,
}

enum Event<'u> {
    Define(Cursor<'u>),
    Undefine,
    /// `#pragma push_macro`
    Push,
    Pop,
}

impl<'u> Macros<'u> {
    pub(crate) fn new(sources: &'u Sources<'u>, request: &Request, directives: &[Cursor<'u>]) -> Self {
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        for &cursor in directives.iter().filter(|cursor| cursor.kind() == CXCursor_MacroDefinition) {
            definitions.entry(cursor.spelling()).or_default().push(cursor);
        }
        let is_undefined_by_flag = flags::values(&request.arguments, &["-D", "-U"])
            .into_iter()
            .map(|(flag, value)| (value.split(['=', '(']).next().unwrap_or(value).to_owned(), flag == "-U"))
            .collect();
        Self { sources, definitions, is_undefined_by_flag, histories: FxHashMap::default() }
    }

    /// The compiler's own definition, such as that of `__SIZEOF_INT__`.
    pub(crate) fn predefined(&self, name: &str) -> Option<String> {
        let first = *self.definitions.get(name)?.first()?;
        first.location().expanded().0.is_none().then(|| self.read(first).body)
    }

    pub(crate) fn at(&mut self, name: &str, point: &Point) -> Option<Macro> {
        if !self.histories.contains_key(name) {
            let history = self.history(name, self.definitions.get(name)?);
            self.histories.insert(name.to_owned(), history);
        }
        self.histories[name].iter().rfind(|(since, _)| since < point)?.1.clone()
    }

    fn history(&self, name: &str, definitions: &[Cursor<'u>]) -> Vec<(Point, Option<Macro>)> {
        let is_undefined = self.is_undefined_by_flag.get(name) == Some(&true);
        let mut events: Vec<_> = definitions
            .iter()
            .filter(|cursor| !is_undefined || cursor.location().expanded().0.is_some())
            .map(|&cursor| (self.sources.point(cursor.location()), Event::Define(cursor)))
            .collect();
        for file in (0..self.sources.files.len() as u32).map(FileId) {
            self.other_events(name, file, &mut events);
        }
        events.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut current, mut pushed) = (None, Vec::new());
        let step = |(point, event)| {
            match event {
                Event::Define(cursor) => current = Some(self.read(cursor)),
                Event::Undefine => current = None,
                Event::Push => pushed.push(current.clone()),
                Event::Pop => current = pushed.pop().unwrap_or(current.take()),
            }
            (point, current.clone())
        };
        events.into_iter().map(step).collect()
    }

    fn other_events(&self, name: &str, file: FileId, events: &mut Vec<(Point, Event<'u>)>) {
        let (sources, source) = (self.sources, self.sources.source(file));
        // Splitting every system header into tokens would take as long as parsing it.
        let may_matter =
            |line: &str| line.contains(name) && (line.contains("undef") || line.contains("_macro"));
        if source.is_system
            && !(sources.text(file).contains(name) && sources.text(file).lines().any(may_matter))
        {
            return;
        }
        for (index, hash) in sources.lexemes(file).iter().enumerate() {
            if hash.directive != Some(index) {
                continue;
            }
            let words: Vec<_> = sources.directive_words(file, index).take(4).collect();
            let words: Vec<_> = words.iter().map(|word| word.trim_matches('"')).collect();
            let inclusions = source.inclusions.iter().map(|&index| &sources.inclusions[index]);
            for inclusion in inclusions.filter(|inclusion| inclusion.skipped_at(hash.start).is_none()) {
                let event = match words[..] {
                    ["undef", other, ..] if other == name => Event::Undefine,
                    ["pragma", "push_macro", "(", other] if other == name => Event::Push,
                    ["pragma", "pop_macro", "(", other] if other == name => Event::Pop,
                    _ => break,
                };
                events.push((inclusion.point(hash.start), event));
            }
        }
    }

    fn read(&self, definition: Cursor<'u>) -> Macro {
        // The text after the name, with one space wherever tokens are apart.
        let (start, end) = definition.extent();
        let (mut text, mut previous_end) = (String::new(), None);
        for token in self.sources.unit.tokens(start, end).into_iter().filter(|token| !token.is_comment()) {
            let (from, to) = token.extent();
            if let Some(previous_end) = previous_end.filter(|_| from.number() < end.number()) {
                text.extend((previous_end != from.number()).then_some(' '));
                text += &unspliced(token.spelling().as_bytes());
            }
            previous_end = Some(to.number());
        }
        let Some((list, body)) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')) else {
            return Macro { params: None, is_variadic: false, body: text.trim().to_owned() };
        };
        let params =
            list.split(',').map(str::trim).filter(|param| !param.is_empty()).map(|param| match param {
                "..." => "__VA_ARGS__".into(),
                _ => param.trim_end_matches(['.', ' ']).into(),
            });
        let is_variadic = list.trim_end().ends_with("...");
        Macro { params: Some(params.collect()), is_variadic, body: body.trim().to_owned() }
    }
}
