//! Self-contained blocks for what the other statements do not cover.

use super::Generator;

/// `X` and `Y` are arbitrary `int`s, and `I` and `J` are 0 or 1. `«right¦wrong»` is a place for the fault.
const IDIOMS: &[&str] = &[
    "int grid[2][2] = {{X}, {Y, 3}}; grid[I][J] = 9; int (*row)[2] = grid + J; sum += (*row)[I]; sum += grid[1][0];",
    "struct outer flat = {X, 2, 3, 4, Y, 6}; sum += flat.items[I]; sum += flat.tail.x; sum += flat.tail.s;",
    "int late[] = {[2] = X, 4, [0] = Y}; sum += late[I + J]; sum += late[sizeof late / sizeof *late «- 1¦- I»];",
    "struct outer named = {.tail.s = 4, 5, .items[1] = X}; sum += named.tail.u + named.head.s; sum += named.items[I];",
    "char text[4] = \"hi\"; text[I] = X; sum += text[J] + text[2 + J«¦ + I»];",
    "int n = I; if (n++ && n++) n += 4; if (J || (n = 20)) n++; sum += (n++, n * 2);",
    "int n = I, m = J ? n++ : n--; sum += n * 4 + m;",
    "unsigned char narrow; int wide = narrow = X; sum += wide; sum += (narrow += 200) > 255;",
    "int pair[2] = {X, Y}, *p = pair, n = 0; *p++ = 5; pair[n++] ^= 1; sum += p[-I]; sum += n[pair]; «¦sum += p[J];»",
    "int x = X, y = Y, *both[2] = {&x, &y}; *both[I] = 1; both[0] = both[J]; *both[0] /= 2; sum += x; sum += y;",
    "int x = X; struct { int *p; int n; } one = {&x, Y}, two = one; *two.p = I; two.n = 0; sum += *one.p; sum += one.n;",
    "int x = X; int y = ({ int t = x; x = I; t; }); sum += x; sum += y;",
    "int x = X; { int x = Y; sum += x; x = 0; } sum += x; sum += sizeof(x++); sum += x;",
    "bool flag = X; flag += I; flag--; sum += flag; bool *p = &flag; *p = 256 * J; sum += flag;",
    "int *p = (int[]){X, Y}; p[I] = 3; sum += p[J«¦ + I»];",
    "struct inner one = {X, 1, 2}, two = {Y, 3, 4}; sum += (I ? one : two).s; one = two = changed(one, J); sum += one.x;",
    "struct inner one = {X, 1, 2}; one = (struct inner){one.s, one.u, one.x}; sum += one.x + one.s + one.u;",
    "do { if (I) break; sum += 1; if (J) continue; sum += 2; } while (0);",
    "switch (I) { case 0: switch (J) { case 0: sum += 1; break; default: sum += 2; } default: sum += 4; }",
    "size_t n = I + 1; int *p = calloc(n, sizeof *p); if (p) { p[n - 1] = X; sum += p[«0¦J»]; } free(p);",
    "long *p = calloc(I ? SIZE_MAX / 4 : 1, sizeof *p); assert(«!I || !p¦!p»); free(p);",
    "int *p = realloc(NULL, 2 * sizeof *p); if (p) { p[I] = X; sum += p[I]; } «free(p);¦if (J) free(p);»",
    "struct outer *p = malloc(sizeof *p); if (p) { p->w = X; sum += p->w; free(«&p->head¦&p->tail»); }",
    "struct inner *p = create(X), *q = create(Y); void *v = I ? p : q; free(v); free(«I¦J» ? q : p);",
    "int *p = malloc(sizeof *p), *q = p; if (p) { *p = X; free(p); p = malloc(sizeof *p);
     if (p) { *p = 1; sum += *«p¦q»; } free(p); }",
    "struct node *top = calloc(1, sizeof *top); if (top) { top->link[I] = calloc(1, sizeof *top);
     if (top->link[J]) top->link[J]->key = X; free(top->link[«I¦J»]); free(top); }",
    "int from[3] = {X, Y, 3}, to[3] = {0}; memcpy(to + I, from, (2«¦ + J») * sizeof *to); sum += to[1]; sum += to[2];",
    "short all[40] = {1}; memset(all + 1, X, (38 + I«¦ + J») * sizeof *all); sum += all[0] + all[38 + J];",
];

impl Generator<'_> {
    pub(super) fn idiom(&mut self) -> Option<()> {
        let mut text = (*self.rng.choice(IDIOMS)?).to_owned();
        if let Some((before, rest)) = text.split_once('«') {
            let (choices, after) = rest.split_once('»')?;
            let (right, wrong) = choices.split_once('¦')?;
            text = format!("{before}{}{after}", if self.plants() { wrong } else { right });
        }
        let (x, y, i, j) = (self.value(), self.value(), self.condition(), self.condition());
        self.line(format!("{{\nint X = {x}, Y = {y}, I = ({i}) != 0, J = ({j}) != 0;\n{text}\n}}"));
        Some(())
    }
}
