#include "stream.h"
#include "alarms.h"
#include "board.h"
#include "boot.h"
#include "calibration.h"
#include "changes.h"
#include "outlet.h"
#include "uplink.h"

enum { VALUES_PER_PACKET = 12 };
#define CHECKPOINT_TICKS MILLISECONDS(4000)

static unsigned mode;
static stream_progress progress;
static int16_t waiting[VALUES_PER_PACKET];
static unsigned waiting_count;

static bool model_running;
/* Cycles counted since the model last restarted, since boot, and up to the last Decision sent. */
static struct tally { uint32_t running, total, sent; } tallies[JOUNCE_MOST_MEMBERS];
static bool follows; /* whether the last sample went to the model and the outlets */
static bool checkpoint_wanted;
static uint32_t checkpoint_tick;

bool stream_sends_samples(void) {
    return settings.send_raw || mode != JOUNCE_MODE_AS_BUILT;
}

void stream_flush(void) {
    if (!waiting_count)
        return;
    /* The kind of each uncalibrated message is one more than that of the calibrated one. */
    const unsigned kind = settings.gyro_range ? JOUNCE_GYRO_SAMPLES : JOUNCE_SAMPLES;
    jounce_begin(&uplink, kind + (mode == JOUNCE_MODE_UNCALIBRATED), 4 + 2 * waiting_count);
    jounce_put16(&uplink, (uint16_t)progress.end);
    jounce_put16(&uplink, (uint16_t)progress.tick);
    for (unsigned i = 0; i < waiting_count; i++)
        jounce_put16(&uplink, (uint16_t)waiting[i]);
    waiting_count = 0;
}

static void send_sample(const int16_t values[]) {
    for (unsigned i = 0; i < settings.channels; i++)
        waiting[waiting_count++] = values[i];
    if (waiting_count == VALUES_PER_PACKET)
        stream_flush();
}

/* Without a state, it says that the models have just started. */
static void send_checkpoint(uint32_t end, bool has_state) {
    jounce_begin(&uplink, JOUNCE_CHECKPOINT,
                 6 + (has_state ? settings.model->checkpoint_bytes : 0));
    jounce_put16(&uplink, boot_id());
    jounce_put32(&uplink, end);
    if (has_state)
        jounce_put_checkpoint(&uplink, settings.model);
    checkpoint_wanted = false;
    checkpoint_tick = progress.tick;
}

static void send_decision(const answer *given, struct tally *tally) {
    const jounce_member *member = given->of.member;
    stream_flush();
    jounce_begin(&uplink, JOUNCE_DECISION, member->counts ? 23 : 17);
    jounce_put16(&uplink, boot_id());
    jounce_put32(&uplink, progress.end);
    jounce_put32(&uplink, progress.tick);
    jounce_put16(&uplink, jounce_id_of(&given->of));
    jounce_put8(&uplink, given->confidence);
    jounce_put32(&uplink, member->window_ms);
    if (member->counts) {
        jounce_put32(&uplink, tally->total);
        jounce_put16(&uplink, (uint16_t)(tally->total - tally->sent));
        tally->sent = tally->total;
    }
}

/* An event model's decisions are sent only along with samples, against which they are verified. */
static void report(const answer *given, struct tally *tally) {
    const bool is_state = !given->of.member->events;
    if (!uplink_is_open()) {
        tally->sent = tally->total;
    } else if (stream_sends_samples() || (is_state && !settings.send_changes)) {
        send_decision(given, tally);
    } else if (is_state && changes_include(&given->of)) {
        send_decision(given, tally);
        changes_note_sent(&given->of);
    }
}

static void take_answer(const jounce_answer *of) {
    const jounce_member *member = of->member;
    struct tally *tally = &tallies[of->index];
    const uint32_t added = member->count() - tally->running;
    const answer given = {*of, progress.tick, (uint16_t)added, (uint8_t)member->confidence()};
    tally->running += added;
    tally->total += added;
    if (member->events && jounce_is_news(of))
        alarms_raise(of, given.confidence, progress.end, progress.tick);
    report(&given, tally);
    FOR_OUTLETS_WITH(take_answer, each) {
        if (jounce_is_news(of))
            (*each)->take_answer(&given);
    }
    if (settings.use_leds && member == settings.shown && !alarms_are_showing())
        board_show(of->decision < member->classes ? (int)of->decision : -1);
}

/* Calibrates a sample, maps it to the model's axes, and clips it to the model's range. */
static void prepare(const int16_t measured[], int16_t prepared[]) {
    const bool is_calibrated = calibration_suits(sensing_part());
    for (unsigned i = 0; i < settings.channels; i++) {
        const unsigned first = i < AXES ? 0 : AXES;
        const int from = settings.axes[i - first];
        const unsigned source = first + (unsigned)(from < 0 ? -from : from) - 1;
        const int range = first ? settings.gyro_range : settings.range_mg;
        int32_t value =
            is_calibrated ? calibration_apply(source, measured[source]) : measured[source];
        if (value > range)
            value = range;
        if (value < -range)
            value = -range;
        /* Mirrored axes reverse the sign of angular velocity. */
        const bool reversed = (from < 0) != (first && settings.mirrored);
        prepared[i] = (int16_t)(reversed ? -value : value);
    }
}

static void send_and_classify(const int16_t values[]) {
    const jounce_model *model = settings.model;
    /* A model over several sensors can only run on injected samples. */
    const bool classifying = model && model->channels == settings.channels;
    if (classifying && !model_running) {
        model->init();
        model_running = true;
        for (unsigned index = 0; index < JOUNCE_MOST_MEMBERS; index++)
            tallies[index].running = 0;
        if (stream_sends_samples())
            send_checkpoint(progress.end - 1, false);
    }
    if (stream_sends_samples())
        send_sample(values);
    FOR_OUTLETS_WITH(take_sample, each) {
        (*each)->take_sample(values, progress.tick, follows);
    }
    follows = true;
    if (!classifying)
        return;

    int decisions[JOUNCE_MOST_MEMBERS];
    const unsigned ended = model->push(values, decisions);
    JOUNCE_EACH_ANSWER(each, model, ended, decisions) {
        take_answer(&each);
    }
    if (stream_sends_samples() && !waiting_count &&
        (checkpoint_wanted || progress.tick - checkpoint_tick >= CHECKPOINT_TICKS))
        send_checkpoint(progress.end, true);
}

void stream_take(const reading *sample) {
    if (sample->index != progress.end) {
        stream_flush();
        progress.dropped += sample->index - progress.end;
        model_running = follows = false;
    }
    progress.end = sample->index + 1;
    progress.tick = sample->tick;
    if (mode == JOUNCE_MODE_UNCALIBRATED) {
        model_running = follows = false;
        send_sample(sample->values);
    } else {
        int16_t prepared[MOST_CHANNELS];
        prepare(sample->values, prepared);
        send_and_classify(prepared);
    }
}

void stream_set_mode(unsigned wanted) {
    if (wanted == mode)
        return;
    stream_flush();
    mode = wanted;
    checkpoint_wanted = true;
    if (mode == JOUNCE_MODE_INJECT)
        model_running = follows = false;
}

void stream_request_checkpoint(void) {
    checkpoint_wanted = true;
}

const stream_progress *stream_get_progress(void) {
    return &progress;
}
