#include "logger.h"
#include "board.h"
#include "bouts.h"
#include "journal.h"
#include "log_clock.h"
#include "packing.h"
#include "reports.h"
#include "ring.h"
#include "settings.h"
#include "storage.h"

/* Even with a long window, a power cut loses under ten minutes of labels, or one of samples. */
#define BOUTS_WAIT_TICKS (570 * TICK_HZ)
#define SAMPLES_WAIT_TICKS (50 * TICK_HZ)
/* Events that come close together share a write. */
#define EVENTS_WAIT_TICKS (2 * TICK_HZ)
#define SHARED_TICKS (30 * TICK_HZ)
enum { BLINK_MS = 10, BETWEEN_BLINKS_MS = 4000 };

static bool is_shared, half_erased;
static uint32_t release_at, bouts_due, samples_due, blink_due;

void logger_start(void) {
    bouts_start();
    journal_open();
}

/* Data gathered while the ring was closed has no time on the log's clock, so it is dropped. */
static void open_if_closed(void) {
    if (ring_get_status()->blocks)
        return;
    packing_flush();
    bouts_interrupt();
    journal_open();
}

void logger_share(void) {
    is_shared = true;
    release_at = board_ticks() + SHARED_TICKS;
    ring_pin(true);
}

void logger_flush(bool hold) {
    open_if_closed();
    packing_flush();
    bouts_flush_with_stillness();
    journal_hold(hold || half_erased);
}

static void reopen_after_erase(void) {
    if (half_erased)
        journal_reopen();
    half_erased = false;
}

void logger_release(void) {
    reopen_after_erase();
    is_shared = false;
    ring_pin(false);
    journal_hold(false);
    bouts_due = board_ticks();
}

unsigned logger_erase_next(void) {
    journal_hold(true);
    if (storage.is_erasing())
        return STILL_ERASING;
    half_erased = true;
    if (ring_erase_next())
        return ERASE_BEGUN;
    reopen_after_erase();
    return NONE_LEFT_TO_ERASE;
}

/* Signals a full or failing log, even with --no-leds: someone in the field has no other sign. */
static void blink(void) {
    board_show(0);
    board_wait(MILLISECONDS(BLINK_MS));
    board_show(-1);
}

void logger_maintain(void) {
    const unsigned state = ring_get_status()->state;
    log_clock_maintain();
    report_log_state(state);
    const uint32_t now = board_ticks();
    if (is_shared && (int32_t)(now - release_at) >= 0)
        logger_release();
    if ((int32_t)(now - bouts_due) >= 0) {
        bouts_flush();
        bouts_due = now + BOUTS_WAIT_TICKS;
    }
    if ((int32_t)(now - samples_due) >= 0) {
        packing_flush();
        samples_due = now + SAMPLES_WAIT_TICKS;
    }
    if ((int32_t)(now - blink_due) >= 0) {
        blink_due = now + MILLISECONDS(BETWEEN_BLINKS_MS);
        if (state != JOUNCE_LOG_RUNNING)
            blink();
        open_if_closed();
    }
}

void logger_take_sample(const int16_t values[], uint32_t tick, bool follows) {
    const unsigned state = ring_get_status()->state;
    if (state == JOUNCE_LOG_FULL || state == JOUNCE_LOG_SAMPLES_FULL)
        packing_flush();
    else if (settings.log->keeps_samples)
        packing_take(values, tick, follows);
    if (settings.log->bouts)
        bouts_take_sample(values, tick, follows);
}

void logger_take_answer(const answer *given) {
    const uint32_t soon = board_ticks() + EVENTS_WAIT_TICKS;
    bouts_take_answer(given);
    if (given->of.member->events && (int32_t)(bouts_due - soon) > 0)
        bouts_due = soon;
}
