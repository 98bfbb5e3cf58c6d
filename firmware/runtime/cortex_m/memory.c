/* The names under which Arm's ABI knows the memory routines. */
#include "../memory.h"

#define WITH_ALIGNED_FORMS(name, parameters)                                                       \
    void name##4 parameters __attribute__((alias(#name)));                                         \
    void name##8 parameters __attribute__((alias(#name)));                                         \
    void name parameters

WITH_ALIGNED_FORMS(__aeabi_memcpy, (void *to, const void *from, size_t size)) {
    memcpy(to, from, size);
}

WITH_ALIGNED_FORMS(__aeabi_memmove, (void *to, const void *from, size_t size)) {
    memmove(to, from, size);
}

WITH_ALIGNED_FORMS(__aeabi_memset, (void *to, size_t size, int value)) {
    memset(to, value, size);
}

WITH_ALIGNED_FORMS(__aeabi_memclr, (void *to, size_t size)) {
    memset(to, 0, size);
}
