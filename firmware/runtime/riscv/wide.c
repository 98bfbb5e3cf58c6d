/* The 64-bit operations that RV32 calls routines for, and the count of leading zeros. */
#include "../wide_divide.h"

typedef union {
    uint64_t whole;
    struct {
        uint32_t low, high;
    } half;
} wide;

uint64_t __udivdi3(uint64_t dividend, uint64_t divisor) {
    uint64_t remainder;
    return __udivmoddi4(dividend, divisor, &remainder);
}

uint64_t __umoddi3(uint64_t dividend, uint64_t divisor) {
    uint64_t remainder;
    __udivmoddi4(dividend, divisor, &remainder);
    return remainder;
}

int64_t __divdi3(int64_t dividend, int64_t divisor) {
    int64_t remainder;
    return __divmoddi4(dividend, divisor, &remainder);
}

int64_t __moddi3(int64_t dividend, int64_t divisor) {
    int64_t remainder;
    __divmoddi4(dividend, divisor, &remainder);
    return remainder;
}

uint64_t __ashldi3(uint64_t value, int bits) {
    wide in = {value}, out = {0};
    if (bits >= 32) {
        out.half.high = in.half.low << (bits - 32);
    } else {
        out.half.high = in.half.high << bits | in.half.low >> 1 >> (31 - bits);
        out.half.low = in.half.low << bits;
    }
    return out.whole;
}

/* `above` is what comes in from the top: zeros, or the sign. */
static uint64_t shifted_right(uint64_t value, int bits, uint32_t above) {
    wide both = {value};
    if (bits >= 32) {
        both.half.low = both.half.high;
        both.half.high = above;
        bits -= 32;
    }
    both.half.low = both.half.low >> bits | both.half.high << 1 << (31 - bits);
    both.half.high = both.half.high >> bits | above << 1 << (31 - bits);
    return both.whole;
}

uint64_t __lshrdi3(uint64_t value, int bits) {
    return shifted_right(value, bits, 0);
}

int64_t __ashrdi3(int64_t value, int bits) {
    return (int64_t)shifted_right((uint64_t)value, bits, value < 0 ? UINT32_MAX : 0);
}

int __clzsi2(uint32_t value) {
    int zeros = 32;
    for (; value; value >>= 1) {
        zeros--;
    }
    return zeros;
}
