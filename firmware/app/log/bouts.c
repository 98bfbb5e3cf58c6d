#include "bouts.h"
#include "journal.h"
#include "log_clock.h"
#include "ring.h"
#include "settings.h"
#include "stillness.h"

/* A record is a duration and a symbol: a class, "unknown", or the symbol for stillness. */
enum { LONGEST_RECORD = 5 + 4 + STILLNESS_BYTES };

static bout_log *logs_end;

#define FOR_LOGS(log) for (bout_log *log = settings.log->bouts; log != logs_end; log++)

void bouts_start(void) {
    logs_end = settings.log->bouts;
    for (unsigned index = 0; logs_end && index < settings.model->member_count; index++) {
        logs_end->member = settings.model->members[index];
        chunk_begin(&logs_end++->pending, index ? CHUNK_SAMPLES + index : CHUNK_BOUTS);
    }
}

static unsigned still_symbol(const bout_log *log) {
    return log->member->classes + 1u;
}

static void put_record(bout_log *log, uint32_t duration, unsigned symbol) {
    chunk_put_varint(&log->pending, duration * (still_symbol(log) + 1) + symbol);
}

static bool is_full(const bout_log *log) {
    return chunk_room(&log->pending) < LONGEST_RECORD;
}

/* While a download blocks writing, the records stay in the pending chunk. */
static void write_pending(bout_log *log) {
    chunk *pending = &log->pending;
    if (chunk_length(pending) &&
        (journal_write(pending, log->recorded_until) || !ring_is_pinned() || is_full(log)))
        chunk_begin(pending, pending->bytes[CHUNK_KIND]);
}

static void write_if_full(bout_log *log) {
    if (is_full(log))
        write_pending(log);
}

static void close_bout(bout_log *log) {
    if (!log->is_open)
        return;
    const uint32_t end = log_time(log->end_tick);
    put_record(log, end - log->recorded_until, log->symbol);
    chunk_put8(&log->pending,
               log->answers ? (unsigned)((log->confidences + log->answers / 2) / log->answers) : 0);
    if (log->member->counts)
        chunk_put_varint(&log->pending, log->counted);
    log->recorded_until = end;
    log->is_open = false;
    log->answers = log->confidences = log->counted = 0;
    write_if_full(log);
}

static void close_stillness(void) {
    bout_log *log = settings.log->bouts;
    uint32_t first_tick, last_tick;
    if (stillness_is_long(&first_tick, &last_tick)) {
        put_record(log, log_time(last_tick) - log_time(first_tick), still_symbol(log));
        chunk_put32(&log->pending, log_time(last_tick));
        stillness_put(&log->pending);
        write_if_full(log);
    }
    stillness_restart();
}

void bouts_flush(void) {
    FOR_LOGS(log) {
        close_bout(log);
        write_pending(log);
    }
}

void bouts_flush_with_stillness(void) {
    close_stillness();
    bouts_flush();
}

void bouts_interrupt(void) {
    bouts_flush_with_stillness();
    FOR_LOGS(log) {
        log->follows = false;
    }
}

static void open_bout(bout_log *log, unsigned symbol, uint32_t to_tick) {
    log->symbol = (uint16_t)symbol;
    log->end_tick = to_tick;
    log->is_open = true;
}

/* The records of a chunk follow each other without a gap, so a new chunk begins after each gap. If
 * the last chunk still waits to be written, the gap goes into it as "unknown". */
static void skip_gap(bout_log *log, uint32_t to_tick) {
    if (!chunk_length(&log->pending)) {
        log->recorded_until = log_time(to_tick);
    } else if (log_time(to_tick) > log->recorded_until) {
        open_bout(log, log->member->classes, to_tick);
        close_bout(log);
    }
}

static void extend_bout(bout_log *log, unsigned symbol, uint32_t from_tick, uint32_t to_tick) {
    if (!log->follows)
        skip_gap(log, from_tick);
    log->follows = true;
    open_bout(log, symbol, to_tick);
}

void bouts_take_sample(const int16_t values[], uint32_t tick, bool follows) {
    if (!follows)
        bouts_interrupt();
    if (!stillness_extend(values, tick)) {
        close_stillness();
        stillness_extend(values, tick);
    }
    FOR_LOGS(log) {
        if (log->member->events)
            extend_bout(log, log->member->events, tick, tick);
    }
}

/* An event is logged as the end of the background before it. */
void bouts_take_answer(const answer *given) {
    const unsigned index = given->of.index, decision = given->of.decision;
    bout_log *log = &settings.log->bouts[index];
    if (!log->member->events && decision != log->symbol)
        close_bout(log);
    extend_bout(log, decision, given->tick - settings.log->hop_ticks[index], given->tick);
    log->answers++;
    log->confidences += given->confidence;
    log->counted += given->counted;
    if (log->member->events)
        close_bout(log);
}
