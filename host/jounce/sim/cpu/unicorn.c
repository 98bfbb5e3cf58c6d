/* unicorn's hooks for peripherals and for bad accesses. */
#include "unicorn.h"

#include <stdbool.h>

/* A range of peripheral addresses, and the slot of its first register. */
typedef struct {
    Machine *machine;
    uint32_t address, slot;
} Window;

static bool whole_word(Machine *m, uint32_t address, unsigned size) {
    if (size != 4) {
        fail(m, BAD_WIDTH, address);
    }
    return size == 4;
}

uint64_t on_read(void *uc, uint64_t offset, unsigned size, const Window *w) {
    uint32_t address = w->address + (uint32_t)offset, slot = w->slot + (uint32_t)offset / 4;
    return whole_word(w->machine, address, size) ? read_register(w->machine, slot, address) : 0;
}

void on_write(void *uc, uint64_t offset, unsigned size, uint64_t value, const Window *w) {
    uint32_t address = w->address + (uint32_t)offset, slot = w->slot + (uint32_t)offset / 4;
    if (whole_word(w->machine, address, size)) {
        write_register(w->machine, slot, address, (uint32_t)value);
    }
}

bool on_flash_write(void *uc, int type, uint64_t at, int size, int64_t value, Machine *m) {
    write_flash(m, (uint32_t)at, (uint32_t)value, (uint32_t)size);
    return !m->fault;
}

bool on_unmapped(void *uc, int type, uint64_t at, int size, int64_t value, Machine *m) {
    fail(m, BAD_ADDRESS, (uint32_t)at);
    return false;
}
