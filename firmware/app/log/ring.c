#include "ring.h"
#include "board.h"
#include "sampler.h"
#include "storage.h"

/* Byte offsets in the header chunk that begins each block. */
enum { VERSION = CHUNK_PAYLOAD, BOOT = VERSION + 2, SEQUENCE = BOOT + 2, LOG_ID = SEQUENCE + 4 };
enum { KEPT_FOR_NOTES = 512, TRIES = 3, PIECE_BYTES = 32, ERASED = 0xFF };
/* In a log of samples and labels, this fraction of the blocks, at the end, is for labels alone. */
enum { BLOCKS_PER_LABEL_BLOCK = 8 };

static ring_status ring;
static chunk scratch;
static bool is_pinned;
/* Whether a read has failed in this operation. Nothing is then written or erased. */
static bool read_failed;

const ring_status *ring_get_status(void) {
    return &ring;
}

static uint32_t start_of(unsigned block) {
    return block * storage.block_bytes;
}

static void read(uint32_t offset, uint8_t *bytes, unsigned count) {
    if (!storage.read(offset, bytes, count))
        read_failed = true;
}

/* Whether flash holds these bytes or, if `bytes` is null, is erased. */
static bool holds(uint32_t offset, const uint8_t *bytes, unsigned count) {
    uint8_t found[PIECE_BYTES];
    for (unsigned i = 0; i < count; i++) {
        if (i % PIECE_BYTES == 0)
            read(offset + i, found, count - i < PIECE_BYTES ? count - i : PIECE_BYTES);
        if (found[i % PIECE_BYTES] != (bytes ? bytes[i] : ERASED))
            return false;
    }
    return !read_failed;
}

/* Whether a whole chunk starts there. If so, it is now in `scratch`. */
static bool load(unsigned block, uint32_t place) {
    const uint32_t offset = start_of(block) + place;
    read(offset, scratch.bytes, STORAGE_WORD);
    const unsigned size = chunk_size(&scratch), kind = scratch.bytes[CHUNK_KIND];
    const bool is_known =
        (kind && kind <= CHUNK_DOWNLOADED) || (kind >= CHUNK_BOUTS && kind <= CHUNK_LAST_BOUTS);
    if (!is_known || size > CHUNK_BYTES || place + size > storage.block_bytes)
        return false;
    read(offset, scratch.bytes, size);
    return chunk_is_intact(&scratch);
}

static bool is_in_log(unsigned block) {
    return load(block, 0) && scratch.bytes[CHUNK_KIND] == CHUNK_BLOCK;
}

static bool looks_erased(unsigned block) {
    return holds(start_of(block), 0, CHUNK_BYTES);
}

/* Zeroes the block's first word first, so that a half-erased block is not taken for log. */
static void erase(unsigned block) {
    static const uint8_t zeros[STORAGE_WORD];
    const bool has_head = is_in_log(block);
    if (read_failed)
        return;
    if (has_head)
        storage.program(start_of(block), zeros, sizeof zeros);
    board_maintain();
    sampler_await_reading();
    storage.erase(block);
}

/* Whether the block is now erased. Only a log that wraps gives up a block of its own for room. */
static bool make_room(unsigned block) {
    if (looks_erased(block))
        return true;
    if (settings.log->wraps || !is_in_log(block))
        erase(block);
    return looks_erased(block);
}

static void update_times(const chunk *piece) {
    const uint32_t time = get32(piece->bytes + CHUNK_TIME);
    if (time > ring.written_until)
        ring.written_until = time;
    if (chunk_is_data(piece))
        ring.logged_until = ring.written_until;
    if (piece->bytes[CHUNK_KIND] == CHUNK_DOWNLOADED)
        ring.downloaded_until = time;
}

/* Moves past whole chunks, and past what a failed write left, to where any chunk could go. */
static void find_end(void) {
    for (uint32_t left; (left = storage.block_bytes - ring.used) != 0;) {
        board_maintain();
        if (load(ring.newest, ring.used)) {
            update_times(&scratch);
            if (scratch.bytes[CHUNK_KIND] == CHUNK_BOOT)
                ring.boot = jounce_get16(scratch.bytes + CHUNK_PAYLOAD) + 1u;
            ring.used += chunk_size(&scratch);
        } else if ((scratch.bytes[CHUNK_LENGTH] == ERASED &&
                    holds(start_of(ring.newest) + ring.used, 0,
                          left < CHUNK_BYTES ? (unsigned)left : CHUNK_BYTES)) ||
                   read_failed) {
            return;
        } else {
            ring.used += STORAGE_WORD;
        }
    }
}

static bool is_in_last_block(void) {
    return !settings.log->wraps && ring.newest + 1 == ring.blocks;
}

static bool has_room_for_samples(void) {
    const unsigned for_labels =
        (ring.blocks + BLOCKS_PER_LABEL_BLOCK - 1u) / BLOCKS_PER_LABEL_BLOCK;
    const bool is_shared = settings.log->keeps_samples && settings.log->bouts;
    return !is_shared || settings.log->wraps || ring.newest + for_labels < ring.blocks;
}

static void update_state(void) {
    ring.state = has_room_for_samples() ? JOUNCE_LOG_RUNNING : JOUNCE_LOG_SAMPLES_FULL;
    if (is_in_last_block() && ring.used + CHUNK_BYTES + KEPT_FOR_NOTES > storage.block_bytes)
        ring.state = JOUNCE_LOG_FULL;
}

static bool find_newest(void) {
    bool found = false;
    for (unsigned block = 0; block < ring.blocks; block++) {
        if (!is_in_log(block) || (found && get32(scratch.bytes + SEQUENCE) < ring.sequence))
            continue;
        found = true;
        ring.newest = block;
        ring.sequence = get32(scratch.bytes + SEQUENCE);
        ring.boot = jounce_get16(scratch.bytes + BOOT) + 1u;
        ring.logged_until = get32(scratch.bytes + CHUNK_TIME);
        const bool is_ours = scratch.bytes[VERSION] == JOUNCE_VERSION_OF(settings.model) &&
                             get32(scratch.bytes + LOG_ID) == settings.log->id;
        ring.state = is_ours ? JOUNCE_LOG_RUNNING : JOUNCE_LOG_FOREIGN;
    }
    return found;
}

void ring_open(void) {
    read_failed = false;
    ring = (ring_status){.state = JOUNCE_LOG_RUNNING, .blocks = (uint16_t)storage.block_count()};
    if (find_newest())
        find_end();
    if (ring.state != JOUNCE_LOG_FOREIGN && !settings.log->wraps) {
        update_state();
        /* Now, so that a log that does not wrap never erases while it is worn. */
        for (unsigned block = ring.used ? ring.newest + 1 : 0; block < ring.blocks; block++)
            make_room(block);
    }
    if (read_failed || !ring.blocks)
        ring = (ring_status){.state = JOUNCE_LOG_FAILING};
}

/* The first word, which holds the length and the CRC, is written last. */
static bool write(const chunk *piece, uint32_t offset) {
    const unsigned size = chunk_size(piece);
    if (read_failed)
        return false;
    storage.program(offset + STORAGE_WORD, piece->bytes + STORAGE_WORD, size - STORAGE_WORD);
    if (!holds(offset + STORAGE_WORD, piece->bytes + STORAGE_WORD, size - STORAGE_WORD))
        return false;
    storage.program(offset, piece->bytes, STORAGE_WORD);
    return holds(offset, piece->bytes, STORAGE_WORD);
}

static bool begin_next_block(uint32_t time) {
    const uint32_t sequence = ring.used ? ring.sequence + 1 : 0;
    const unsigned block = (unsigned)(sequence % ring.blocks);
    if (!make_room(block))
        return false;
    chunk_begin(&scratch, CHUNK_BLOCK);
    chunk_put16(&scratch, JOUNCE_VERSION_OF(settings.model) << 8);
    chunk_put16(&scratch, ring.boot);
    chunk_put32(&scratch, sequence);
    chunk_put32(&scratch, settings.log->id);
    chunk_seal(&scratch, time);
    if (!write(&scratch, start_of(block)))
        return false;
    ring.newest = block;
    ring.sequence = sequence;
    ring.used = chunk_size(&scratch);
    return true;
}

bool ring_append(chunk *piece, uint32_t time) {
    const bool was_full = ring.state == JOUNCE_LOG_FULL;
    if (!ring.blocks || ring.state == JOUNCE_LOG_FOREIGN || (was_full && chunk_is_data(piece)))
        return false;
    read_failed = false;
    chunk_seal(piece, time);
    for (unsigned tries = TRIES; tries; tries--) {
        const bool fits = ring.used && ring.used + chunk_size(piece) <= storage.block_bytes;
        if (!fits && is_in_last_block()) {
            ring.state = JOUNCE_LOG_FULL;
            return false;
        }
        if (!fits && is_pinned && ring.sequence + 1 >= ring.blocks)
            return false;
        if (!fits && !begin_next_block(time))
            continue;
        if (write(piece, start_of(ring.newest) + ring.used)) {
            ring.used += chunk_size(piece);
            update_times(piece);
            update_state();
            return true;
        }
        find_end();
    }
    ring.state = was_full ? JOUNCE_LOG_FULL : JOUNCE_LOG_FAILING;
    return false;
}

void ring_pin(bool pinned) {
    is_pinned = pinned;
}

bool ring_is_pinned(void) {
    return is_pinned && ring.blocks;
}

bool ring_erase_next(void) {
    read_failed = false;
    for (unsigned left = ring.blocks; left; left--) {
        if (!looks_erased(ring.newest)) {
            erase(ring.newest);
            return !read_failed;
        }
        ring.newest = (ring.newest ? ring.newest : ring.blocks) - 1;
    }
    return false;
}
