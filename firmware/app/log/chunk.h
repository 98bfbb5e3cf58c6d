/* Chunks, the units in which a log is written. docs/internals/log.md has the format. */
#ifndef CHUNK_H
#define CHUNK_H

#include "jounce_frame.h"

enum { CHUNK_BLOCK = 1, CHUNK_BOOT, CHUNK_DESCRIPTION, CHUNK_CLOCK, CHUNK_DOWNLOADED };
/* Data. The kinds above are metadata. The second model's bouts follow the samples, and so on. */
enum { CHUNK_BOUTS = 16, CHUNK_SAMPLES, CHUNK_LAST_BOUTS = CHUNK_SAMPLES + 3 };

/* Byte offsets. Four full chunks and a block's header fill a page of a micro:bit v1. */
enum { CHUNK_LENGTH, CHUNK_KIND, CHUNK_CRC, CHUNK_TIME = 4, CHUNK_PAYLOAD = 8, CHUNK_BYTES = 248 };

typedef struct {
    uint8_t bytes[CHUNK_BYTES];
} chunk;

static inline void chunk_begin(chunk *piece, unsigned kind) {
    piece->bytes[CHUNK_LENGTH] = 0;
    piece->bytes[CHUNK_KIND] = (uint8_t)kind;
}

static inline unsigned chunk_length(const chunk *piece) {
    return piece->bytes[CHUNK_LENGTH];
}

static inline unsigned chunk_room(const chunk *piece) {
    return CHUNK_BYTES - CHUNK_PAYLOAD - chunk_length(piece);
}

static inline bool chunk_is_data(const chunk *piece) {
    return piece->bytes[CHUNK_KIND] >= CHUNK_BOUTS;
}

void chunk_put8(chunk *piece, unsigned value);
void chunk_put16(chunk *piece, unsigned value);
void chunk_put32(chunk *piece, uint32_t value);
/* LEB128: seven bits to a byte, the lowest first. */
void chunk_put_varint(chunk *piece, uint32_t value);

/* Completes the chunk with its time, its padding and its CRC. */
void chunk_seal(chunk *piece, uint32_t time);
/* The bytes that the chunk takes in flash. */
unsigned chunk_size(const chunk *piece);
bool chunk_is_intact(const chunk *piece);

uint32_t get32(const uint8_t *bytes);
void set32(uint8_t *bytes, uint32_t value);

#endif
