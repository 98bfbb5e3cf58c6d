#ifndef RUNTIME_WIDE_DIVIDE_H
#define RUNTIME_WIDE_DIVIDE_H

#include <stdint.h>

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder);
int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder);

#endif
