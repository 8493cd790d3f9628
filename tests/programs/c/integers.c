// Conversions, promotions and bit operations are the target's. Arithmetic in annotations is unbounded.

#include <assert.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

/*@ requires true; */
void minus_one_is_large(void) {
    assert(-1 < 1u); //~ assertion refuted
}

/*@ ensures -1 < 1u; */
void but_not_in_an_annotation(void) {
    assert(-1 > 1u && -1 < 1 && -1LL < 1u);
}

/*@ ensures result == n + 1; */
unsigned unsigned_wraps(unsigned n) {
    return n + 1; //~ postcondition refuted
}

/*@ ensures result == (unsigned)(n + 1) && (n == UINT_MAX ==> result == 0); */
unsigned and_so_does_a_cast(unsigned n) {
    return n + 1;
}

/*@ ensures result == n; */
int8_t narrowing_wraps(int n) {
    return n; //~ postcondition refuted
}

/*@ requires n == 200; ensures result == -56; */
int8_t narrowed(int n) {
    return n;
}

/*@ ensures result <= 255; */
int bytes_are_promoted(uint8_t a, uint8_t b) {
    return a + b; //~ postcondition refuted
}

/*@ ensures result == a + b && result <= 510; */
int sum_of_bytes(uint8_t a, uint8_t b) {
    return a + b;
}

/*@ requires b == 65535; */
unsigned shorts_become_signed(uint16_t a, uint16_t b) {
    return a * b; //~ overflow refuted
}

/*@ requires c == SCHAR_MAX; ensures result == SCHAR_MIN; */
signed char increment_converts_back(signed char c) {
    c++;
    return c;
}

/*@ requires a == 0; */
void complement_is_promoted(uint8_t a) {
    assert(~a == 0xff); //~ assertion refuted
}

/*@ ensures result == 255 - a; */
uint8_t complement(uint8_t a) {
    return ~a;
}

/*@ ensures result == 0 || result == 1; */
int remainder_may_be_negative(int n) {
    return n % 2; //~ postcondition refuted
}

/*@ requires n == -7; ensures n / 2 == -3 && n % 2 == -1; */
void division_truncates(int n) {
    assert(n / 2 == -3 && n % 2 == -1 && n >> 1 == -4);
}

/*@ ensures result < 15; */
unsigned wrong_mask(unsigned n) {
    return n & 0xf; //~ postcondition refuted
}

/*@ ensures result == n / 16 % 16; */
unsigned second_nibble(unsigned n) {
    return (n >> 4) & 0xf;
}

/*@ ensures (result & 4) != 0 && (result & 1) == 0; */
unsigned set_and_clear(unsigned flags) {
    flags |= 1u << 2;
    flags &= ~1u;
    return flags;
}

/*@ requires a == 12 && b == 10; ensures result == 6 && result == (a ^ b); */
int exclusive_or(int a, int b) {
    return a ^ b;
}

/*@ ensures result == n; */
int bool_is_zero_or_one(int n) {
    bool b = n;
    return b; //~ postcondition refuted
}

/*@ requires n == 256; ensures result; */
bool bool_does_not_wrap(int n) {
    return n;
}

enum colour { RED, GREEN = 5, BLUE };

/*@ ensures result <= BLUE; */
enum colour an_enum_holds_any_value(enum colour c) {
    return c; //~ postcondition refuted
}

/*@ requires c == GREEN; ensures result == BLUE && result == 6; */
enum colour next_colour(enum colour c) {
    return c + 1;
}

/*@ requires '0' <= c && c <= '9'; ensures 0 <= result && result <= 9; */
int digit(char c) {
    return c - '0';
}
