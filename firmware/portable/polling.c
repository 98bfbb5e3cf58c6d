#include "polling.h"
#include "board.h"

/* A power of two. An export sets it to outlast the greeting of a PC. */
#ifndef QUEUE_LENGTH
#define QUEUE_LENGTH 4
#endif

static const sensor *found;
static uint32_t period, converted_at, polled_at, searched_at, next_index;
static unsigned unsettled, phase, queued, taken;
static bool has_searched;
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
        converted_at = polled_at = searched_at;
        taken = queued;
    }
}

/* The first conversion since the last poll came between that poll and this one, however far the
 * sensor's clock and ours differ. So none counts as lost unless polls were a whole period apart. */
static uint32_t conversions_between(uint32_t then, uint32_t now) {
    uint32_t first = converted_at + period;
    if ((int32_t)(first - then) < 0)
        first = then;
    if ((int32_t)(first - now) > 0)
        first = now;
    const uint32_t overwritten = (now - first) / period;
    converted_at = first + overwritten * period;
    return overwritten + 1;
}

void polling_collect(void) {
    const uint32_t now = board_ticks(), then = polled_at;
    /* Poll early too, though less often: a coarse clock may misjudge when a conversion is due. */
    const bool is_due = now - converted_at >= period - period / 4;
    if (!found || now - then < (is_due ? period / 16 : period / 4))
        return;
    polled_sample sample;
    const sensor_reading outcome = found->driver->read(found, sample.values);
    polled_at = now;
    if (outcome != SENSOR_NEW_DATA) {
        if (outcome == SENSOR_FAULT || now - converted_at > TICK_HZ + 8 * period)
            found = 0;
        return;
    }
    const uint32_t conversions = phase + conversions_between(then, now);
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
