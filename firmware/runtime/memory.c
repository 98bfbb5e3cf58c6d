/* The four routines that a compiler may call even in freestanding code. */
#include "memory.h"

#include <stdint.h>

typedef unsigned __attribute__((may_alias)) word;

static int aligned(uintptr_t bits) {
    return bits % sizeof(word) == 0;
}

void *memcpy(void *to, const void *from, size_t size) {
    unsigned char *out = to;
    const unsigned char *in = from;
    const unsigned char *end = in + size;
    if (aligned((uintptr_t)to | (uintptr_t)from | size)) {
        for (; in != end; in += sizeof(word), out += sizeof(word)) {
            *(word *)out = *(const word *)in;
        }
    }
    while (in != end) {
        *out++ = *in++;
    }
    return to;
}

void *memmove(void *to, const void *from, size_t size) {
    if ((uintptr_t)to <= (uintptr_t)from) {
        return memcpy(to, from, size); /* Ours copies upwards. */
    }
    while (size--) {
        ((unsigned char *)to)[size] = ((const unsigned char *)from)[size];
    }
    return to;
}

void *memset(void *to, int value, size_t size) {
    unsigned char *out = to;
    const unsigned char *end = out + size;
    if (value == 0 && aligned((uintptr_t)to | size)) {
        for (; out != end; out += sizeof(word)) {
            *(word *)out = 0;
        }
    }
    while (out != end) {
        *out++ = (unsigned char)value;
    }
    return to;
}

int memcmp(const void *left, const void *right, size_t size) {
    const unsigned char *a = left, *b = right;
    for (; size; size--, a++, b++) {
        if (*a != *b) {
            return *a < *b ? -1 : 1;
        }
    }
    return 0;
}
