/* Estimates the cycles of a straight run of Thumb code, from the tables in Arm's technical
 * reference manuals, with no wait states. A taken branch is charged apart. */
#ifndef THUMB_TIMING_H
#define THUMB_TIMING_H

#include "unicorn.h"

static uint32_t count_bits(uint32_t bits) {
    uint32_t count = 0;
    for (; bits; bits &= bits - 1) {
        count++;
    }
    return count;
}

static int is_load(uint32_t first) {
    if (first >= 0xE800) {
        return (first & 0xFE10) == 0xF810;
    }
    if (first >> 12 == 5) {
        return first >= 0x5600;
    }
    return first >= 0x4800 && first < 0xA000 && first & 0x800;
}

static uint32_t narrow_cycles(Block *block, uint32_t word, int m4) {
    if (word >= 0x4800 && word < 0xA000) {
        return m4 && !is_load(word) ? 1 : 2;
    }
    if ((word & 0xFE00) == 0xB400) { /* push */
        block->pushed += 4 * count_bits(word & 0x1FF);
        return 1 + count_bits(word & 0x1FF);
    }
    if ((word & 0xFE00) == 0xBC00) { /* pop */
        return 1 + count_bits(word & 0x1FF) + (!m4 && word & 0x100);
    }
    if ((word & 0xF000) == 0xC000) { /* ldm, stm */
        return 1 + count_bits(word & 0xFF);
    }
    if ((word & 0xFF80) == 0xB080) { /* sub sp, # */
        block->pushed += 4 * (word & 0x7F);
    }
    block->sets_sp |= (word & 0xFD87) == 0x4485; /* add or mov to sp */
    return 1;
}

static uint32_t float_cycles(Block *block, uint32_t first, uint32_t second) {
    if (first < 0xEE00) { /* Transfers: one register, a pair to the core, or a list. */
        block->pushed += (first & 0xFFBF) == 0xED2D ? 4 * (second & 0xFF) : 0;
        return (first & 0x120) == 0x100 || (first & 0x1E0) == 0x40 ? 2 : 1 + (second & 0xFF);
    }
    uint32_t op = first & 0xB0;
    if (second & 0x10) { /* vmov, vmrs */
        return 1;
    }
    if (op == 0x80 || ((first & 0xBF) == 0xB1 && (second & 0xC0) == 0xC0)) { /* vdiv, vsqrt */
        return 14;
    }
    return op == 0x20 || op == 0x30 || op == 0xB0 ? 1 : 3; /* The rest multiply and add. */
}

static uint32_t subtracted_from_sp(uint32_t first, uint32_t second) {
    uint32_t field = (first & 0x400) << 1 | (second & 0x7000) >> 4 | (second & 0xFF);
    if ((first & 0xFBFF) == 0xF2AD) { /* subw */
        return field;
    }
    if ((first & 0xFBEF) == 0xF1AD) { /* sub.w, whose constant is a rotated byte */
        return field < 0x400 ? field & 0xFF : (0x80 | (field & 0x7F)) << (32 - (field >> 7));
    }
    return 0;
}

/* Armv6-M makes a large frame with `ldr rN, =-size` and `add sp, rN`. */
static uint32_t large_frame(const uint16_t *code) {
    if ((code[0] & 0xF800) != 0x4800 || code[1] != (0x4485 | (code[0] >> 8 & 7) << 3)) {
        return 0;
    }
    int32_t change = ((const int32_t *)((uintptr_t)code & ~(uintptr_t)3))[1 + (code[0] & 0xFF)];
    return change < 0 ? 0u - (uint32_t)change : 0;
}

static uint32_t wide_cycles(Block *block, uint32_t first, uint32_t second, int m4) {
    if (!m4) { /* bl, or a system instruction */
        return (second & 0xD000) == 0xD000 ? 2 : 4;
    }
    if ((first & 0xFE40) == 0xE800) { /* ldm, stm */
        block->pushed += first == 0xE92D ? 4 * count_bits(second) : 0;
        return 1 + count_bits(second);
    }
    if ((first & 0xFE40) == 0xE840) { /* ldrd and strd, or tbb and the exclusives */
        block->pushed += first == 0xE96D ? 4 * (second & 0xFF) : 0;
        return first & 0x120 ? 3 : 2;
    }
    if ((first & 0xFC00) == 0xEC00) {
        return float_cycles(block, first, second);
    }
    if ((first & 0xFE00) == 0xF800) {
        block->pushed += first == 0xF84D && (second & 0xF00) == 0xD00 ? second & 0xFF : 0;
        return is_load(first) ? 2 : 1;
    }
    if ((second & 0x8F00) == 0x0D00) {
        block->sets_sp = 1;
        block->pushed += subtracted_from_sp(first, second);
    }
    return (first & 0xFFD0) == 0xFB90 ? 7 : 1; /* A division takes 2 to 12. */
}

static Block time_block(const uint16_t *code, uint32_t size, int m4) {
    Block block = {.size = (uint16_t)size};
    const uint16_t *end = code + size / 2;
    uint32_t conditional = 0;
    int after_load = 0;
    while (code < end) {
        block.pushed += large_frame(code);
        uint32_t first = *code++;
        uint32_t cycles = first < 0xE800 ? narrow_cycles(&block, first, m4)
                                         : wide_cycles(&block, first, *code++, m4);
        block.cycles += cycles - (m4 && after_load && is_load(first)); /* Loads pipeline. */
        after_load = is_load(first);
        conditional -= conditional > 0;
        if ((first & 0xFF00) == 0xBF00 && first & 15) {
            conditional = 4 - (uint32_t)__builtin_ctz(first);
        }
    }
    block.ends_in_it = conditional > 0;
    return block;
}

#endif
