// A stack whose header is allocated too, and counts the frames.

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct frame {
    long value;
    struct frame *below;
} frame;

typedef struct {
    frame *top;
    size_t depth;
} stack;

/*@ pred frames(frame *f) { f == NULL ? true : block(f) ** frames(f->below) }
    fn int height(frame *f) { f == NULL ? 0 : 1 + height(f->below) }
    fn seq<int> values(frame *f) { f == NULL ? [] : [f->value] + values(f->below) }
    pred stack(stack *s) { block(s) ** frames(s->top) && s->depth == height(s->top) } */

//@ ensures result != NULL ==> stack(result) && result->depth == 0 && values(result->top) == [];
stack *stack_new(void) {
    return calloc(1, sizeof(stack));
}

/*@ requires stack(s);
    ensures stack(s) && values(s->top) == (result ? [value] + old(values(s->top)) : old(values(s->top))); */
bool stack_push(stack *s, long value) {
    frame *f;
    if (s->depth == SIZE_MAX || (f = malloc(sizeof *f)) == NULL)
        return false;
    f->value = value;
    f->below = s->top;
    s->top = f;
    s->depth++;
    return true;
}

/*@ borrows stack(s);
    requires s->depth > 0;
    ensures result == values(s->top)[0]; */
long stack_peek(const stack *s) {
    return s->top->value;
}

/*@ requires stack(s) && s->depth > 0;
    ensures stack(s) && old(values(s->top)) == [result] + values(s->top) && s->depth == old(s->depth) - 1; */
long stack_pop(stack *s) {
    frame top = *s->top;
    free(s->top);
    s->top = top.below;
    --s->depth;
    return top.value;
}

//@ requires s != NULL ==> stack(s);
void stack_free(stack *s) {
    if (!s)
        return;
    //@ invariant stack(s);
    while (s->depth > 0)
        stack_pop(s);
    free(s);
}
