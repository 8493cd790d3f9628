// A growable array. `realloc` may move the block or fail, and the size in bytes must not wrap.

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct vector {
    int *data;
    size_t len, cap;
};

//@ pred vector(struct vector *v) { acc(*v) ** block(v->data, v->cap) && 0 < v->cap && v->len <= v->cap }

/*@ requires acc(*v);
    ensures result ? vector(v) && v->len == 0 : acc(*v); */
bool vector_init(struct vector *v) {
    v->len = 0;
    v->cap = 4;
    v->data = malloc(v->cap * sizeof *v->data);
    return v->data != NULL;
}

/*@ requires vector(v);
    ensures vector(v) && v->len == old(v->len) && (result ==> v->cap > old(v->cap));
    ensures forall size_t i where 0 <= i && i < v->len :: v->data[i] == old(v->data[i]); */
bool vector_grow(struct vector *v) {
    if (v->cap > SIZE_MAX / 2 / sizeof(int))
        return false;
    size_t cap = 2 * v->cap;
    int *data = realloc(v->data, cap * sizeof(int));
    if (data == NULL)
        return false;
    v->data = data;
    v->cap = cap;
    return true;
}

/*@ requires vector(v);
    ensures vector(v);
    ensures result ? v->len == old(v->len) + 1 && v->data[v->len - 1] == value : v->len == old(v->len);
    ensures forall size_t i where 0 <= i && i < old(v->len) :: v->data[i] == old(v->data[i]); */
bool vector_push(struct vector *v, int value) {
    if (v->len == v->cap && !vector_grow(v))
        return false;
    v->data[v->len++] = value;
    return true;
}

/*@ requires vector(v) && v->len > 0;
    ensures vector(v) && v->len == old(v->len) - 1 && result == old(v->data[v->len - 1]); */
int vector_pop(struct vector *v) {
    return v->data[--v->len];
}

/*@ borrows vector(v);
    requires i < v->len;
    ensures result == v->data[i]; */
int vector_get(const struct vector *v, size_t i) {
    return v->data[i];
}

/*@ requires vector(v) && i < v->len;
    ensures vector(v) && v->len == old(v->len) && v->data[i] == value; */
void vector_set(struct vector *v, size_t i, int value) {
    v->data[i] = value;
}

/*@ requires vector(v);
    ensures acc(*v); */
void vector_destroy(struct vector *v) {
    free(v->data);
}
