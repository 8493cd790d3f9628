// Signed overflow, bad shifts and division by zero.

#include <limits.h>

/*@ requires true; */
int successor(int n) {
    return n + 1; //~ overflow refuted
}

/*@ requires n < INT_MAX; ensures result == n + 1; */
int bounded_successor(int n) {
    return ++n;
}

/*@ requires true; */
int decrement(int n) {
    n--; //~ overflow refuted
    return n;
}

/*@ requires true; */
int absolute(int n) {
    return n < 0 ? -n : n; //~ overflow refuted
}

/*@ requires n > INT_MIN; ensures result >= 0 && (result == n || result == -n); */
int bounded_absolute(int n) {
    return n < 0 ? -n : n;
}

/*@ requires 0 <= low && low <= high; */
int middle(int low, int high) {
    return (low + high) / 2; //~ overflow refuted
}

/*@ requires 0 <= low && low <= high; ensures result == (low + high) / 2; */
int careful_middle(int low, int high) {
    return low + (high - low) / 2;
}

/*@ requires true; */
long long widened_too_late(int n) {
    return n * 1000; //~ overflow refuted
}

/*@ ensures result == n * 1000; */
long long widened_first(int n) {
    return (long long)n * 1000;
}

/*@ requires a >= 0; */
int by_zero(int a, int b) {
    return a / b; //~ division refuted
}

/*@ requires true; */
unsigned remainder_by_zero(unsigned a, unsigned b) {
    a %= b; //~ division refuted
    return a;
}

/*@ requires b == -1; */
int least_by_minus_one(int a, int b) {
    return a / b; //~ overflow refuted
}

/*@ requires b == -1; */
int remainder_of_the_same(int a, int b) {
    return a % b; //~ overflow refuted
}

/*@ requires b == -1 && a != INT_MIN; ensures result == -a; */
int by_minus_one(int a, int b) {
    return a / b;
}

/*@ requires 0 <= n && n <= 32; */
unsigned shift_by_the_width(int n) {
    return 1u << n; //~ overflow refuted
}

/*@ requires n < 32; */
unsigned shift_by_a_negative(unsigned a, int n) {
    return a >> n; //~ overflow refuted
}

/*@ requires 0 <= n && n < 32; */
int shift_into_the_sign(int n) {
    return 1 << n; //~ overflow refuted
}

/*@ requires 0 <= n && n < 32; ensures result > 0; */
unsigned bit(int n) {
    return 1u << n;
}
