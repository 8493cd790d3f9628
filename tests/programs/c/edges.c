// False claims at the edges of the translation, each of which a simpler one would prove.

#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct pair {
    int a[2];
};

/*@ requires acc(*x) && 0 <= i && i <= 2; ensures acc(*x); */
void fills_past_a_member(struct pair *x, int i) {
    memset(&x->a[i], 0, sizeof(int)); //~ access refuted
}

struct counted {
    int a[6];
    int length;
};

/*@ requires acc(*x); ensures acc(*x); */
void fills_into_the_next_member(struct counted *x) {
    memset(x->a, 0, sizeof *x); //~ access refuted
}

/*@ requires acc(*x); ensures acc(*x); */
void steps_into_the_next_member(struct counted *x) {
    *(x->a + 6) = 0; //~ access refuted
}

void trap(void);

//@ ensures result == 1;
int calls_its_own_trap(void) {
    trap(); //~ unsupported unknown
    return 0;
}

struct big {
    int id, n, rest[20];
};

static int set_up(struct big *b) {
    b->n = 5;
    return 1;
}

//@ ensures true;
void initialiser_writes_its_object(void) {
    struct big b = {.id = set_up(&b)};
    assert(b.id == 0); //~ assertion refuted
}

/*@ borrows acc(p[0..4]); ensures result; */
int moves_a_pointer_round_the_memory(int *p, size_t n) {
    return p + n >= p; //~ overflow refuted
}

struct one {
    int a;
};

static struct one sometimes(int c) {
    if (c)
        return (struct one){1};
}

/*@ requires acc(*p); ensures acc(*p); */
void copies_what_was_not_returned(struct one *p) {
    *p = sometimes(0); //~ uninitialised refuted
}

//@ ensures true;
int copies_what_was_not_assigned(struct one v) {
    struct one u;
    v = u;
    return v.a; //~ uninitialised refuted
}

static int is_one(int *p) {
    //@ assert *p == 1;
    return 0;
}

static int change(int *p) { return *p = 2; }

//@ ensures true;
int asserts_beside_a_write(void) {
    int x = 1;
    return is_one(&x) + change(&x); //~ unsupported unknown
}

/*@ requires acc(*p); ensures acc(*p); */
void assigns_twice(int *p) {
    *p = (*p = 2) + 1; //~ unsupported unknown
}

struct ring {
    const struct ring *next;
};

static const struct ring alone = {&alone};

//@ ensures true;
int reads_a_constant_that_holds_its_address(void) {
    return alone.next == NULL; //~ unsupported unknown
}

static const int squares[] = {0, 1, 4};

//@ ensures result == 4;
int reads_a_constant_through_a_pointer(void) {
    const int *p = squares;
    return p[2];
}

//@ ensures true;
void writes_a_literal(void) {
    char *text = "abc";
    text[0] = 'x'; //~ borrowed refuted
}

//@ ensures acc(*result);
const int *gives_a_constant_away(void) {
    return squares; //~ dangling refuted
}

struct item {
    int value;
    struct ring link;
};

//@ requires block(x);
void frees_a_container(struct item *x) {
    struct ring *link = &x->link;
    free((struct item *)((char *)link - offsetof(struct item, link)));
}

/*@ requires acc(to[0..n]); borrows acc(from[0..n]); requires acc(to[0..n]) ** acc(from[0..n]);
    ensures forall size_t i where 0 <= i && i < n :: to[i] == from[i]; */
void copies(int *to, const int *from, size_t n) {
    memcpy(to, from, n * sizeof *to);
}

/*@ requires acc(a[0..n]); ensures acc(a[0..n]); */
void walks_a_pointer(int *a, size_t n) {
    //@ invariant acc(a[0..n]) && a <= p && p <= a + n;
    for (int *p = a; p != a + n; p++)
        *p = 0;
}

struct holder { void *data; };

/*@ ensures result == 1 || result == 0; */
int a_payload_has_the_type_that_it_is_cast_back_to(void) {
    struct holder holder = { malloc(sizeof(short)) };
    if (!holder.data) return 0;
    *(short *)holder.data = 1;
    int value = *(short *)holder.data;
    free((short *)holder.data);
    return value;
}

static int through_an_array(int k) {
    int pair[2] = { k, k };
    return pair[1];
}

/*@ ensures result == 3; */
int locals_of_two_operands(void) { return through_an_array(1) + through_an_array(2); }

/*@ requires !freeable(p); ensures false; */
void a_block_may_have_another_size(long long *p) {} //~ postcondition

/*@ ensures true; */
void equal_literals_may_be_two_objects(void) {
    const char *s = "abc", *t = "abc";
    assert(s == t); //~ assertion refuted
}
