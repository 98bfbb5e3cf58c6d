/* 64-bit division. Each 32-bit CPU adapts these two to its own names and calling convention. */
#include "wide_divide.h"

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder) {
    if ((dividend | divisor) >> 32 == 0) {
        uint32_t small = (uint32_t)dividend / (uint32_t)divisor;
        *remainder = (uint32_t)dividend - small * (uint32_t)divisor;
        return small;
    }
    unsigned steps = 1;
    for (; steps <= 56 && dividend >> 8 >= divisor; steps += 8) {
        divisor <<= 8;
    }
    for (; steps < 64 && dividend >> 1 >= divisor; steps++) {
        divisor <<= 1;
    }
    uint64_t quotient = 0;
    for (; steps; steps--, divisor >>= 1) {
        quotient <<= 1;
        if (dividend >= divisor) {
            dividend -= divisor;
            quotient |= 1;
        }
    }
    *remainder = dividend;
    return quotient;
}

static uint64_t negated_if(int negative, uint64_t value) {
    return negative ? 0 - value : value;
}

int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder) {
    uint64_t rest;
    uint64_t quotient = __udivmoddi4(negated_if(dividend < 0, (uint64_t)dividend),
                                     negated_if(divisor < 0, (uint64_t)divisor), &rest);
    *remainder = (int64_t)negated_if(dividend < 0, rest);
    return (int64_t)negated_if((dividend ^ divisor) < 0, quotient);
}
