//! A tree as lines of text, with the comments of its source between them.
//!
//! Comments are not in the tree. Each gap where a line may break takes the comments that come before the next
//! token, so a comment in any other place moves to the next gap.

mod declarations;
mod expressions;
mod statements;

use itertools::Itertools;
use pretty::{Arena, DocAllocator, DocBuilder};

use crate::text::Span;

const INDENT: isize = 2;

/// The column from which lines are indented no further. Without one, deep nesting prints in quadratic space.
const DEEPEST: usize = 80;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

trait Indented {
    /// With its lines indented by this much more, unless they have reached [`DEEPEST`].
    fn indented(self, columns: isize) -> Self;
}

impl Indented for Doc<'_> {
    fn indented(self, columns: isize) -> Self {
        let (arena, level) = (self.0, self.into_doc());
        let deeper = DocBuilder(arena, level.into()).nest(columns).into_doc();
        arena.nesting(move |column| if column < DEEPEST { deeper } else { level })
    }
}

/// What stands between two parts if no comment does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    /// Nothing, or a line break if the group does not fit.
    Tight,
    /// A space, or a line break if the group does not fit.
    Space,
    /// A line break just inside a brace.
    Edge,
    /// A line break, and an empty line if the source has one.
    Line,
    EmptyLine,
}

pub(super) struct Layout<'a> {
    arena: &'a Arena<'a>,
    source: &'a str,
    /// Those not yet placed.
    comments: &'a [Span],
}

fn is_one_line_block(comment: &str) -> bool {
    comment.starts_with("/*") && !comment.contains('\n')
}

impl<'a> Layout<'a> {
    pub(super) fn render(
        source: &str,
        comments: &[Span],
        width: usize,
        build: impl for<'b> FnOnce(&mut Layout<'b>) -> Doc<'b>,
    ) -> String {
        let arena = Arena::new();
        let mut text = String::new();
        let doc = build(&mut Layout { arena: &arena, source, comments });
        doc.render_fmt(width, &mut text).expect("a string takes any text");
        text.trim().lines().map(str::trim_end).join("\n")
    }

    fn text(&self, text: impl ToString) -> Doc<'a> {
        self.arena.text(text.to_string())
    }

    fn has_comment_before(&self, offset: u32) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < offset)
    }

    /// How many line breaks are in the white space that ends at `offset`.
    fn breaks_before(&self, offset: u32) -> usize {
        let before = self.source.get(..offset as usize).unwrap_or_default();
        let code = before.trim_end();
        before[code.len()..].matches('\n').count() + usize::from(code.is_empty())
    }

    /// Whether it is a `/* */` on one line, with more after it on that line.
    fn is_inline(&self, comment: Span) -> bool {
        let after = self.source[comment.end as usize..].trim_start_matches([' ', '\t']);
        is_one_line_block(&self.source[comment.range()]) && !after.is_empty() && !after.starts_with('\n')
    }

    /// The inline comments before `offset`, as far as no other comes before them.
    fn inline_comments(&mut self, offset: u32) -> Doc<'a> {
        let mut doc = self.arena.nil();
        while self.has_comment_before(offset) && self.is_inline(self.comments[0]) {
            doc += self.text(&self.source[self.comments[0].range()]) + " ";
            self.comments = &self.comments[1..];
        }
        doc
    }

    /// The gap before the token at `next`, with the comments that come before that token. Within a line, inline
    /// comments are left for the expression that follows.
    fn gap(&mut self, gap: Gap, next: u32) -> Doc<'a> {
        let mut earlier =
            self.comments[..self.comments.partition_point(|comment| comment.start < next)].iter();
        let last = earlier.rfind(|comment| gap > Gap::Space || !self.is_inline(**comment));
        let (comments, rest) = self.comments_before(gap, last.map_or(0, |last| last.end));
        comments + self.separator(rest, next)
    }

    /// The gap before a closing bracket at `next`. Its comments are indented like the `inside`.
    fn closing(&mut self, inside: Doc<'a>, gap: Gap, next: u32) -> Doc<'a> {
        let (comments, rest) = self.comments_before(if gap == Gap::Edge { Gap::Line } else { gap }, next);
        (inside + comments).indented(INDENT) + self.separator(rest.min(Gap::Edge), next)
    }

    /// Also gives the gap that must follow them.
    fn comments_before(&mut self, mut gap: Gap, next: u32) -> (Doc<'a>, Gap) {
        let (mut doc, mut may_trail) = (self.arena.nil(), true);
        let after_line = if gap > Gap::Space { Gap::Line } else { Gap::Edge };
        while self.has_comment_before(next) {
            let span = self.comments[0];
            self.comments = &self.comments[1..];
            let text = &self.source[span.range()];
            let trails = may_trail && self.breaks_before(span.start) == 0;
            doc += if trails { self.weightless(" ") } else { self.separator(gap.max(Gap::Edge), span.start) };
            doc += self.weightless(text);
            gap = match (trails, gap) {
                (true, _) if self.is_inline(span) => gap,
                (true, _) => gap.max(Gap::Edge),
                (false, _) => after_line,
            };
            may_trail = is_one_line_block(text);
        }
        (doc, gap)
    }

    /// A comment that ends its line is no reason to break the code before it.
    fn weightless(&self, text: &'a str) -> Doc<'a> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        DocBuilder(self.arena, pretty::Doc::RenderLen(0, text).into())
    }

    fn separator(&self, gap: Gap, next: u32) -> Doc<'a> {
        match gap {
            Gap::Tight => self.arena.line_(),
            Gap::Space => self.arena.line(),
            Gap::Edge => self.arena.hardline(),
            Gap::Line if self.breaks_before(next) < 2 => self.arena.hardline(),
            Gap::Line | Gap::EmptyLine => self.arena.hardline() + self.arena.hardline(),
        }
    }

    /// Items between brackets, on one line or one to a line. `end` is where the closing bracket is, if known.
    fn list<T>(
        &mut self,
        [open, close]: [&'static str; 2],
        items: &[T],
        end: u32,
        start: impl Fn(&T) -> u32,
        item: impl Fn(&mut Self, &T) -> Doc<'a>,
    ) -> Doc<'a> {
        if items.is_empty() {
            return self.text(open) + close;
        }
        let mut inside = self.arena.nil();
        for (i, each) in items.iter().enumerate() {
            inside += if i == 0 {
                self.gap(Gap::Tight, start(each))
            } else {
                self.text(",") + self.gap(Gap::Space, start(each))
            };
            inside += item(self, each);
        }
        (self.text(open) + self.closing(inside, Gap::Tight, end) + close).group()
    }
}
