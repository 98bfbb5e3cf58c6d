#include "polling.h"
#include "board.h"

enum { QUEUE_LENGTH = 4 };

static const sensor *found;
static uint32_t period, converted_at, searched_at, next_index;
static unsigned unsettled, phase, queued, taken;
static bool has_searched, was_early;
static polled_sample queue[QUEUE_LENGTH];

const sensor *polling_part(void) {
    return found;
}

void polling_maintain(void) {
    if (found || (has_searched && board_ticks() - searched_at < TICK_HZ))
        return;
    for (const sensor *part = polled_parts; part->driver && !found; part++) {
        board_wait(MILLISECONDS(has_searched ? 0 : part->driver->boot_ms));
        found = part->driver->start(part) ? part : 0;
    }
    has_searched = true;
    searched_at = board_ticks();
    if (found) {
        period = TICK_HZ * 1000 / found->rate_millihz;
        unsettled = found->driver->settling;
        if (next_index)
            next_index += ((searched_at - converted_at) / period + unsettled) / found->stride + 1;
        converted_at = searched_at;
        taken = queued;
    }
}

/* The sensor overwrote a conversion for each further period that went by unread. */
static uint32_t conversions_until(uint32_t now) {
    const uint32_t periods = (now - converted_at + period / 8) / period;
    const uint32_t count = periods ? periods : 1, expected = converted_at + count * period;
    /* Only when it was asked too early just before is the time of this one known. */
    converted_at = was_early || (int32_t)(now - expected) < 0 ? now : expected;
    return count;
}

void polling_collect(void) {
    const uint32_t now = board_ticks();
    static uint32_t asked_at;
    if (!found || now - converted_at < period - period / 4 || now - asked_at < period / 16)
        return;
    polled_sample sample;
    const sensor_reading outcome = found->driver->read(found, sample.values);
    was_early = was_early && now - asked_at < period / 4;
    asked_at = now;
    if (outcome != SENSOR_NEW_DATA) {
        was_early = true;
        if (outcome == SENSOR_FAULT || now - converted_at > TICK_HZ + 8 * period)
            found = 0;
        return;
    }
    const uint32_t conversions = phase + conversions_until(now);
    was_early = false;
    if (unsettled) {
        unsettled--;
        return;
    }
    next_index += conversions / found->stride;
    phase = (unsigned)(conversions % found->stride);
    if (conversions < found->stride || queued - taken == QUEUE_LENGTH)
        return;
    sample.index = next_index - 1;
    sample.tick = converted_at;
    queue[queued++ % QUEUE_LENGTH] = sample;
}

bool polling_take(polled_sample *sample) {
    if (taken == queued || !found)
        return false;
    const polled_sample *raw = &queue[taken++ % QUEUE_LENGTH];
    sample->index = raw->index;
    sample->tick = raw->tick;
    for (unsigned i = 0; i < (found->gyro_range ? MOST_CHANNELS : AXES); i++) {
        const int from = polled_axes[i];
        const int32_t gain = (i < AXES ? found->driver->scale : found->driver->gyro_scale)(found);
        const int place = (from > 0 ? from : -from) - 1;
        const int32_t value = (raw->values[place] * gain + 0x8000) >> 16;
        sample->values[i] = (int16_t)(from < 0 ? -value : value);
    }
    return true;
}
