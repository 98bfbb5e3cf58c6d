/* All that the sensors' drivers need of a board: its clock. */
#ifndef BOARD_H
#define BOARD_H

#include "jounce_node.h"

#define TICK_HZ 62500UL
#define MILLISECONDS(count) ((uint32_t)(count)*TICK_HZ / 1000)

/* In steps of 16 us, so that it wraps only at 32 bits, as the link expects. */
static inline uint32_t board_ticks(void) {
    static uint32_t ticks, counted_us;
    const uint32_t more = (jounce_micros() - counted_us) / 16;
    counted_us += 16 * more;
    return ticks += more;
}

static inline void board_wait(uint32_t ticks) {
    for (const uint32_t began = board_ticks(); board_ticks() - began <= ticks;) {
    }
}

#endif
