// A ring buffer of bytes in an array member, with indices that wrap.

#include <stdbool.h>
#include <stdint.h>

#define CAPACITY 16

struct buffer {
    uint8_t bytes[CAPACITY];
    unsigned first, count;
};

// The byte that is i places from the front.
#define AT(b, i) ((b)->bytes[((b)->first + (i)) % CAPACITY])

//@ pred buffer(struct buffer *b) { acc(*b) && b->first < CAPACITY && b->count <= CAPACITY }

/*@ requires acc(*b);
    ensures buffer(b) && b->count == 0; */
void buffer_init(struct buffer *b) {
    b->first = 0;
    b->count = 0;
}

/*@ borrows buffer(b);
    ensures result == CAPACITY - b->count; */
unsigned buffer_room(const struct buffer *b) {
    return CAPACITY - b->count;
}

/*@ const int place;
    pred is_filled(int count) { 0 <= place && place < count } */

// `place` is arbitrary, so the last clause holds of every byte that was there.
/*@ requires buffer(b);
    ensures buffer(b) && (result <==> old(b->count) < CAPACITY);
    ensures result ? b->count == old(b->count) + 1 && AT(b, b->count - 1) == byte : b->count == CAPACITY;
    ensures is_filled(old(b->count)) ==> AT(b, place) == old(AT(b, place)); */
bool buffer_put(struct buffer *b, uint8_t byte) {
    if (buffer_room(b) == 0)
        return false;
    AT(b, b->count) = byte;
    b->count++;
    return true;
}

/*@ requires buffer(b) && b->count > 0;
    ensures buffer(b) && b->count == old(b->count) - 1 && result == old(AT(b, 0));
    ensures is_filled(b->count) ==> AT(b, place) == old(AT(b, place + 1)); */
uint8_t buffer_take(struct buffer *b) {
    uint8_t byte = b->bytes[b->first];
    b->first = (b->first + 1) & (CAPACITY - 1);
    b->count--;
    return byte;
}
