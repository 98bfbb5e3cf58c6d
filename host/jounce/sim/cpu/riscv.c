/* Drives unicorn, which executes the instructions, and estimates their cycles.
 *
 * Espressif publishes no table for the ESP32-C3, so these are the usual figures for its kind of
 * four-stage pipeline, with every fetch found in the cache. A taken branch is charged apart. */
#include "unicorn.h"

enum { UC_RA = 2, UC_SP, UC_A0 = 11, UC_PC = 190 };
enum { LOAD_CYCLES = 2, HIGH_PRODUCT_CYCLES = 2, DIVISION_CYCLES = 33 };
enum { SP = 2, LOAD = 0x03, IMMEDIATE = 0x13, ARITHMETIC = 0x33 };

static int32_t with_sign(uint32_t value, int bits) {
    return (int32_t)(value << (32 - bits)) >> (32 - bits);
}

static void move_stack(Block *block, int32_t change) {
    block->pushed += change < 0 ? 0u - (uint32_t)change : 0;
}

static uint32_t compressed_cycles(Block *block, uint32_t word) {
    uint32_t kind = word & 0xE003, to = word >> 7 & 31, sign = word >> 12 & 1;
    if (to == SP && kind == 0x0001) { /* c.addi */
        move_stack(block, with_sign(sign << 5 | (word >> 2 & 31), 6));
    }
    if (to == SP && kind == 0x6001) { /* c.addi16sp */
        uint32_t low = (word >> 2 & 0x10) | (word << 3 & 0x20) | (word << 1 & 0x40);
        move_stack(block, with_sign(sign << 9 | (word << 4 & 0x180) | low, 10));
    }
    block->sets_sp |= to == SP && kind == 0x8002;              /* c.mv, c.add */
    return kind == 0x4000 || kind == 0x4002 ? LOAD_CYCLES : 1; /* c.lw, c.lwsp */
}

static uint32_t full_cycles(Block *block, uint32_t word) {
    uint32_t opcode = word & 0x7F, to = word >> 7 & 31, function = word >> 12 & 7;
    if (to == SP && opcode == IMMEDIATE && function == 0 && (word >> 15 & 31) == SP) {
        move_stack(block, with_sign(word >> 20, 12));
    }
    block->sets_sp |= to == SP && opcode == ARITHMETIC;
    if (opcode == ARITHMETIC && word >> 25 == 1) {
        return function == 0 ? 1 : function < 4 ? HIGH_PRODUCT_CYCLES : DIVISION_CYCLES;
    }
    return opcode == LOAD ? LOAD_CYCLES : 1;
}

static Block time_block(const uint16_t *code, uint32_t size) {
    Block block = {.size = (uint16_t)size};
    for (const uint16_t *end = code + size / 2; code < end;) {
        uint32_t first = *code++;
        block.cycles += (first & 3) == 3 ? full_cycles(&block, first | (uint32_t)*code++ << 16)
                                         : compressed_cycles(&block, first);
    }
    return block;
}

void riscv_on_block(void *uc, uint64_t address, uint32_t size, Machine *m) {
    Engine *e = m->core;
    if (e->stopped) {
        return;
    }
    leave_block(m, e, (uint32_t)address, UC_SP);
    if (address >= RETURN_ADDRESS || m->fault || m->time_s >= m->deadline_s) {
        stop_at(e, (uint32_t)address);
        return;
    }
    Block *block = &e->blocks[address / 2];
    if (block->size != size) {
        *block = time_block((const uint16_t *)m->memory + address / 2, size);
    }
    enter_block(m, e, (uint32_t)address, UC_SP);
}

/* Begins at `pc` as a call, which ends as RETURNED. */
void riscv_start(Machine *m, uint32_t pc, uint32_t sp) {
    Engine *e = m->core;
    for (int i = 0; i < 4; i++) {
        set(e, UC_A0 + i, m->arguments[i]);
    }
    set(e, UC_SP, sp);
    set(e, UC_RA, RETURN_ADDRESS);
    e->next_pc = pc;
    e->last = (Block){0};
    m->status = RUNNING;
}

void riscv_run(Machine *m) {
    Engine *e = m->core;
    e->stopped = 0;
    int error = e->start(e->uc, e->next_pc, 0, 0, 0);
    if (error == UC_FETCH_UNMAPPED || error == UC_FETCH_PROT) {
        fail(m, BAD_FETCH, get(e, UC_PC));
    } else if (error || !e->stopped) {
        fail(m, BAD_INSTRUCTION, get(e, UC_PC));
    } else if (e->next_pc >= RETURN_ADDRESS) {
        m->result = get(e, UC_A0);
        m->status = RETURNED;
    }
}
