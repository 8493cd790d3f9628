//! A picture in SVG. The `layout` crate places the boxes and routes the arrows, and this draws them.
//! The crate would route an arrow from a box to itself as a spike, so it is not told of those.

use html_escape::encode_text;
use itertools::Itertools;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::layers::Layers;
use super::{Graph, INK, MARK, Node, PAPER, SHADE};

const FONT: f64 = 13.;
const LINE: f64 = 17.;
const MARGIN: f64 = 8.;
/// From a box to the label of its loop, which is the room that the library leaves around every box.
const LOOP: f64 = 30.;
/// Enough for 100 cells in a row with four arrows abreast. `benches/drawing.rs` times it.
const UNTANGLING_WORK: usize = 13_000;

pub(super) fn render(graph: &Graph) -> String {
    let (is_chain, layers) = (graph.is_chain(), Layers::new(graph.nodes.len(), &graph.edges));
    let direction = if is_chain { Orientation::LeftToRight } else { Orientation::TopToBottom };
    let mut visual = VisualGraph::new(direction);
    // Its check for cycles follows every path, and a doubly linked list has exponentially many.
    visual.dag.set_validate(false);
    // The library takes characters to be square, so a smaller font measures ours better.
    let look = StyleAttr { font_size: 7, ..StyleAttr::simple() };
    // Loops go on a side that other arrows leave free.
    let side = if is_chain { Point::new(0., -1.) } else { Point::new(1., 0.) };
    let loop_label = |id: usize| {
        graph.edges.iter().filter(|edge| edge.is_loop() && edge.from == id).map(|edge| &edge.label).join(", ")
    };
    let widest_label = graph.edges.iter().map(|edge| extent(&[&edge.label]).x).fold(0., f64::max);
    let element = |(id, node): (usize, &Node)| {
        let size = extent(&node.lines).add(Point::new(2. * MARGIN, MARGIN));
        let mut element = Element::create(ShapeKind::new_box(""), look.clone(), direction, size);
        // The library moves waypoints by whole numbers, and panics if one lands exactly on the next. So a box,
        // and no label, sets the depth of its layer, and that is no whole number.
        let beyond_labels = if is_chain { (widest_label - size.x).max(0.) } else { 0. };
        let mut halo = element.pos.size(true).sub(size).add(Point::new(beyond_labels + 0.123, 0.123));
        let label = loop_label(id);
        if !label.is_empty() {
            halo = halo.add(Point::new(side.x.abs(), side.y.abs()).scale(2. * depth(extent(&[label]), side)));
        }
        element.pos = Position::new(Point::zero(), size, Point::zero(), halo);
        element
    };
    let handles = graph.nodes.iter().enumerate().map(|node| visual.add_node(element(node))).collect_vec();
    // It also follows every path from each new arrow's end. Added from the top down, an arrow has none there yet.
    let arrows = graph.edges.iter().filter(|edge| !edge.is_loop()).map(|edge| {
        let arrow = Arrow { look: look.clone(), ..Arrow::simple(&edge.label) };
        match layers.of(edge.from) < layers.of(edge.to) {
            true => (edge.from, edge.to, arrow),
            false => (edge.to, edge.from, arrow.reverse()),
        }
    });
    for (upper, lower, arrow) in arrows.sorted_by_key(|&(upper, lower, _)| (layers.of(upper), upper, lower)) {
        visual.add_edge(arrow, handles[upper], handles[lower]);
    }
    let mut canvas = Canvas::default();
    // Untangling the arrows could swap a tree's left and right.
    let untangle = is_chain && layers.crossing_work(&graph.edges) <= UNTANGLING_WORK;
    visual.do_it(false, !untangle, false, &mut canvas);
    for (id, (node, handle)) in graph.nodes.iter().zip(handles).enumerate() {
        let (centre, size) = (visual.pos(handle).center(), visual.pos(handle).size(false));
        let label = loop_label(id);
        if !label.is_empty() {
            canvas.draw_loop(centre.add(side.scale(depth(size, side) / 2.)), side, &label, &look);
        }
        canvas.node(node, centre, size);
    }
    canvas.finish()
}

/// How far something of this size reaches along an axis.
fn depth(size: Point, axis: Point) -> f64 {
    (size.x * axis.x + size.y * axis.y).abs()
}

/// Characters outside ASCII may be twice as wide.
fn extent(lines: &[impl AsRef<str>]) -> Point {
    let width = |line: &str| line.chars().map(|c| if c < '\u{1100}' { 1 } else { 2 }).sum::<usize>();
    let columns = lines.iter().map(|line| width(line.as_ref())).max().unwrap_or(0);
    Point::new(0.62 * FONT * columns as f64, LINE * lines.len() as f64)
}

#[derive(Default)]
struct Canvas {
    shapes: String,
    /// On top of all shapes.
    labels: String,
    covered: Vec<Point>,
}

impl Canvas {
    fn cover(&mut self, centre: Point, size: Point) {
        self.covered.extend([centre.sub(size.scale(0.5)), centre.add(size.scale(0.5))]);
    }

    fn node(&mut self, node: &Node, centre: Point, size: Point) {
        self.cover(centre, size);
        let corner = centre.sub(size.scale(0.5));
        if node.is_cell {
            let fill = if node.shaded { SHADE } else { PAPER };
            let (line, width) = if node.marked { (MARK, 3) } else { (INK, 1) };
            self.shapes += &format!(
                "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{:.0}\" rx=\"5\" fill=\"{fill}\" \
                 stroke=\"{line}\" stroke-width=\"{width}\"/>\n",
                corner.x, corner.y, size.x, size.y
            );
        }
        for (row, line) in node.lines.iter().enumerate() {
            let style = match (node.is_cell, row) {
                (true, 0) => " font-weight=\"bold\"",
                (true, _) => "",
                (false, _) => " font-style=\"italic\"",
            };
            self.text(Point::new(centre.x, corner.y + MARGIN / 2. + LINE * (row as f64 + 0.5)), line, style);
        }
    }

    /// An arrow that leaves a box near `foot`, in the direction `out`, and comes back beside it.
    fn draw_loop(&mut self, foot: Point, out: Point, label: &str, look: &StyleAttr) {
        let at =
            |along: f64, away: f64| foot.add(Point::new(-out.y, out.x).scale(along)).add(out.scale(away));
        let path = [(at(-7., 0.), at(-24., 34.)), (at(24., 34.), at(7., 0.))];
        self.draw_arrow(&path, false, (false, true), look, None, "");
        self.draw_text(at(0., LOOP + depth(extent(&[label]), out) / 2.), label, look);
    }

    fn text(&mut self, at: Point, text: &str, style: &str) {
        let (baseline, text) = (at.y + 0.35 * FONT, encode_text(text));
        self.labels += &format!("<text x=\"{:.0}\" y=\"{baseline:.0}\"{style}>{text}</text>\n", at.x);
    }

    fn arrowhead(&mut self, tip: Point, from: Point) {
        let back = from.sub(tip).scale(1. / from.distance_to(tip).max(0.01));
        let (base, side) = (tip.add(back.scale(9.)), Point::new(-back.y, back.x).scale(3.5));
        let corners = [tip, base.add(side), base.sub(side)].map(pair).join(" ");
        self.shapes += &format!("<polygon points=\"{corners}\"/>\n");
    }

    fn finish(self) -> String {
        let range = |axis: fn(&Point) -> f64| {
            let (low, high) = self.covered.iter().map(axis).minmax().into_option().unwrap_or_default();
            ((low - MARGIN).floor(), (high - low + 2. * MARGIN).ceil())
        };
        let ((x, width), (y, height)) = (range(|point| point.x), range(|point| point.y));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"a heap\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"{x} {y} {width} {height}\" font-family=\"monospace\" font-size=\"{FONT}\" \
             text-anchor=\"middle\" fill=\"{INK}\">\n\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{}{}</svg>\n",
            self.shapes, self.labels
        )
    }
}

fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

impl RenderBackend for Canvas {
    /// The label of an arrow.
    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        if !text.is_empty() {
            self.cover(at, extent(&[text]));
            self.text(
                at,
                text,
                &format!(" font-size=\"11\" stroke=\"{PAPER}\" stroke-width=\"4\" paint-order=\"stroke\""),
            );
        }
    }

    /// The first pair is the start and its control point. Each other is a control point and the point after it.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let [(start, leaving), rest @ .., (arriving, end)] = path else { return };
        let segments = rest
            .iter()
            .chain([&(*arriving, *end)])
            .map(|&(control, to)| format!("{} {}", pair(control), pair(to)))
            .join(" S ");
        let curve = format!("M {} C {} {segments}", pair(*start), pair(*leaving));
        self.shapes += &format!("<path d=\"{curve}\" fill=\"none\" stroke=\"{INK}\"/>\n");
        self.covered.extend(path.iter().flat_map(|&(a, b)| [a, b]));
        for (wanted, tip, from) in [(heads.0, start, leaving), (heads.1, end, arriving)] {
            if wanted {
                self.arrowhead(*tip, *from);
            }
        }
    }

    // Boxes are drawn afterwards, from their positions, and the rest is never asked for.
    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
