/* The log's outlet, and the commands by which a host reads and erases the log and sets its
 * clock. */
#include "board.h"
#include "journal.h"
#include "log_clock.h"
#include "logger.h"
#include "ring.h"
#include "storage.h"
#include "uplink.h"

enum { PIECE_BYTES = 32, LONGEST_READ = 1024, LONGEST_CHECK = 4096 };
#define ADLER_MODULUS 65521u

static void begin_reply(const jounce_packet *command, unsigned length) {
    jounce_begin(&uplink, JOUNCE_REPLY, 2 + length);
    jounce_put8(&uplink, command->payload[0]);
    jounce_put8(&uplink, JOUNCE_DONE);
}

static void send_status(const jounce_packet *command) {
    const ring_status *ring = ring_get_status();
    begin_reply(command, 37);
    jounce_put8(&uplink, ring->state);
    jounce_put32(&uplink, storage.block_bytes);
    jounce_put16(&uplink, ring->blocks);
    jounce_put16(&uplink, ring->newest);
    jounce_put32(&uplink, ring->sequence);
    jounce_put32(&uplink, ring->used);
    jounce_put32(&uplink, ring->logged_until);
    jounce_put32(&uplink, ring->downloaded_until);
    jounce_put16(&uplink, ring->boot);
    jounce_put16(&uplink, log_clock_era());
    jounce_put32(&uplink, TICK_HZ);
    jounce_put32(&uplink, log_time(board_ticks()));
}

static uint16_t add_modulo(uint16_t sum, uint16_t added) {
    const uint16_t room = (uint16_t)(ADLER_MODULUS - sum);
    return (uint16_t)(added >= room ? added - room : sum + added);
}

/* Sends the bytes, or else only their Adler-32. */
static void send_range(const jounce_packet *command, bool whole) {
    const uint32_t offset = get32(command->payload + 1);
    const uint32_t capacity = ring_get_status()->blocks * storage.block_bytes;
    const unsigned length = jounce_get16(command->payload + 5);
    uint8_t bytes[PIECE_BYTES];
    if (command->length < 7 || length > (whole ? LONGEST_READ : LONGEST_CHECK) ||
        length > capacity || offset > capacity - length) {
        jounce_send_reply(&uplink, command, JOUNCE_INVALID);
        return;
    }
    /* If the storage falls silent later, the host's check of its copy fails. */
    if (!storage.read(offset, bytes, 0)) {
        jounce_send_reply(&uplink, command, JOUNCE_FAILED);
        return;
    }
    uint16_t low = 1, high = 0;
    begin_reply(command, whole ? length : 4);
    for (unsigned done = 0; done < length; done += PIECE_BYTES) {
        const unsigned count = length - done < PIECE_BYTES ? length - done : PIECE_BYTES;
        storage.read(offset + done, bytes, count);
        if (whole)
            jounce_put_bytes(&uplink, bytes, count);
        for (unsigned i = 0; !whole && i < count; i++)
            high = add_modulo(high, low = add_modulo(low, bytes[i]));
    }
    if (!whole)
        jounce_put32(&uplink, (uint32_t)high << 16 | low);
}

static unsigned set_clock(const jounce_packet *command) {
    if (command->length < 7)
        return JOUNCE_INVALID;
    journal_set_clock(get32(command->payload + 1), jounce_get16(command->payload + 5));
    return ring_get_status()->state == JOUNCE_LOG_FAILING ? JOUNCE_FAILED : JOUNCE_DONE;
}

static unsigned close_log(const jounce_packet *command) {
    logger_release();
    if (command->length > 1 && command->payload[1])
        journal_mark_downloaded(command->length >= 6 ? get32(command->payload + 2)
                                                     : log_time(board_ticks()));
    return JOUNCE_DONE;
}

static bool handle_command(const jounce_packet *command) {
    const unsigned kind = command->kind;
    if (kind >= JOUNCE_OPEN_LOG && kind <= JOUNCE_ERASE_LOG)
        logger_share();
    if (kind == JOUNCE_OPEN_LOG) {
        logger_flush(command->length > 1 && command->payload[1]);
        send_status(command);
    } else if (kind == JOUNCE_READ_LOG || kind == JOUNCE_CHECK_LOG) {
        send_range(command, kind == JOUNCE_READ_LOG);
    } else if (kind == JOUNCE_ERASE_LOG) {
        const unsigned progress = logger_erase_next();
        begin_reply(command, 1);
        jounce_put8(&uplink, progress);
    } else if (kind == JOUNCE_SET_CLOCK || kind == JOUNCE_CLOSE_LOG) {
        jounce_send_reply(&uplink, command,
                          kind == JOUNCE_SET_CLOCK ? set_clock(command) : close_log(command));
    } else {
        return false;
    }
    return true;
}

const outlet log_outlet = {logger_start, logger_maintain, logger_take_sample, logger_take_answer,
                           handle_command};
