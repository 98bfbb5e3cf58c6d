#include "jounce_node.h"
#include "board.h"
#include "polling.h"

enum { VALUES_PER_PACKET = 12, PC_PATIENCE_MS = 10000, STATUS_MS = 1000, CHECKPOINT_MS = 4000 };
enum { SENSOR_WORKS, SENSOR_IS_ABSENT };
/* A busy loop can miss samples. Up to this many are filled with the next sample, and after a longer
 * gap the model starts afresh. Both kinds count as lost. */
enum { LONGEST_BRIDGED_GAP = 4 };

/* An export says how many models there are, to spare RAM. */
#ifndef MEMBERS
#define MEMBERS JOUNCE_MOST_MEMBERS
#endif

static const jounce_model *model;
static jounce_frame_reader reader;
static jounce_writer writer;
static jounce_injector injector;
static unsigned mode;
static bool has_pc, model_runs, wants_checkpoint;
static uint16_t boot, events_sent;
static uint32_t heard_at, status_at, checkpoint_at;
static uint32_t end, end_tick, dropped;
/* For each model: the cycles since it last started and in all, and its answer in this poll. */
static uint32_t running_counts[MEMBERS], total_counts[MEMBERS];
static int answers[MEMBERS];
static int16_t unsent[VALUES_PER_PACKET];
static unsigned unsent_count;

static void put_and_collect(uint8_t value) {
    jounce_write_byte(value);
    if (mode != JOUNCE_MODE_INJECT)
        polling_collect();
}

static void send_packet(jounce_writer *from) {
    jounce_frame_write(&from->packet, put_and_collect);
}

static void send_samples(void) {
    if (!unsent_count)
        return;
    const unsigned kind = model->channels > AXES ? JOUNCE_GYRO_SAMPLES : JOUNCE_SAMPLES;
    jounce_begin(&writer, kind, 4 + 2 * unsent_count);
    jounce_put16(&writer, (uint16_t)end);
    jounce_put16(&writer, (uint16_t)end_tick);
    for (unsigned i = 0; i < unsent_count; i++)
        jounce_put16(&writer, (uint16_t)unsent[i]);
    unsent_count = 0;
}

/* Most messages begin with which boot this is, and with the latest sample. */
static void begin_at_sample(unsigned kind, unsigned length) {
    send_samples();
    jounce_begin(&writer, kind, length);
    jounce_put16(&writer, boot);
    jounce_put32(&writer, end);
    if (kind != JOUNCE_CHECKPOINT)
        jounce_put32(&writer, end_tick);
}

static void send_status(void) {
    begin_at_sample(JOUNCE_STATUS, 25);
    jounce_put32(&writer, status_at = board_ticks());
    jounce_put8(&writer, polling_part() ? SENSOR_WORKS : SENSOR_IS_ABSENT);
    jounce_put32(&writer, dropped);
    jounce_put32(&writer, 0); /* it has no radio, and does not count its bus's faults */
    jounce_put16(&writer, reader.bad_frames);
}

static void send_checkpoint(void) {
    begin_at_sample(JOUNCE_CHECKPOINT, 6u + (model_runs ? model->checkpoint_bytes : 0u));
    if (model_runs)
        jounce_put_checkpoint(&writer, model);
    wants_checkpoint = false;
    checkpoint_at = board_ticks();
}

static void begin_answer(unsigned kind, unsigned length, const jounce_answer *answer) {
    begin_at_sample(kind, length);
    jounce_put16(&writer, jounce_id_of(answer));
    jounce_put8(&writer, answer->member->confidence());
    jounce_put32(&writer, answer->member->window_ms);
}

static void send_answer(const jounce_answer *answer, uint32_t counted) {
    begin_answer(JOUNCE_DECISION, answer->member->counts ? 23 : 17, answer);
    if (answer->member->counts) {
        jounce_put32(&writer, total_counts[answer->index]);
        jounce_put16(&writer, (uint16_t)counted);
    }
    if (answer->decision < answer->member->events) {
        begin_answer(JOUNCE_EVENT, 24, answer);
        jounce_put16(&writer, events_sent++);
        jounce_put32(&writer, board_ticks());
        jounce_put8(&writer, 0);
    }
}

static void introduce(void) {
    const sensor *part = polling_part();
    jounce_identity identity = {0};
    identity.rate_millihz = model->rate_millihz;
    identity.tick_hz = TICK_HZ;
    identity.boot = boot;
    identity.range_mg = model->range_mg;
    identity.gyro_range = polled_parts[0].gyro_range;
    identity.sensor_id = part ? part->id : 0;
    identity.stride = part ? part->stride : 1;
    identity.inject_window = 1;
    for (unsigned axis = 0; axis < AXES; axis++)
        identity.axes[axis] = polled_axes[axis];
    jounce_send_identity(&writer, &identity, model);
    send_status();
    unsigned id = 0;
    do
        jounce_send_label(&writer, model, id, 0);
    while ((id = jounce_next_label(model, id)));
}

static unsigned set_mode(unsigned wanted) {
    if (wanted > JOUNCE_MODE_INJECT || wanted == JOUNCE_MODE_UNCALIBRATED)
        return JOUNCE_UNSUPPORTED;
    send_samples();
    wants_checkpoint |= wanted != mode;
    mode = wanted;
    if (mode == JOUNCE_MODE_INJECT) {
        jounce_inject_start(&injector, model);
        model_runs = false;
    }
    return JOUNCE_DONE;
}

static unsigned obey(const jounce_packet *command) {
    if (command->kind == JOUNCE_SET_MODE)
        return command->length < 2 ? JOUNCE_INVALID : set_mode(command->payload[1]);
    if (command->kind != JOUNCE_HELLO)
        return JOUNCE_UNSUPPORTED;
    introduce();
    wants_checkpoint = true;
    return JOUNCE_DONE;
}

static void push(const int16_t values[]) {
    int decisions[MEMBERS];
    const unsigned ended = model->push(values, decisions);
    JOUNCE_EACH_ANSWER(answer, model, ended, decisions) {
        const uint32_t counted = answer.member->count() - running_counts[answer.index];
        running_counts[answer.index] += counted;
        total_counts[answer.index] += counted;
        if (mode == JOUNCE_MODE_RAW)
            send_answer(&answer, counted);
        if (jounce_is_news(&answer))
            answers[answer.index] = answer.decision;
    }
}

static void take(polled_sample *sample) {
    const uint32_t missed = sample->index - end;
    for (unsigned i = 0; i < model->channels; i++) {
        const int range = (int)(i < AXES ? model->range_mg : polled_parts[0].gyro_range);
        const int value = sample->values[i];
        sample->values[i] = (int16_t)(value > range ? range : value < -range ? -range : value);
    }
    if (missed) {
        send_samples();
        dropped += model_runs ? missed : 0;
        model_runs = model_runs && missed <= LONGEST_BRIDGED_GAP;
        while (model_runs && end != sample->index) {
            end++;
            push(sample->values);
        }
        end = sample->index;
    }
    const bool is_due =
        wants_checkpoint || board_ticks() - checkpoint_at > MILLISECONDS(CHECKPOINT_MS);
    if (mode == JOUNCE_MODE_RAW && (missed || !model_runs || (is_due && !unsent_count)))
        send_checkpoint();
    if (!model_runs) {
        model->init();
        model_runs = true;
        for (unsigned index = 0; index < MEMBERS; index++)
            running_counts[index] = 0;
    }
    end++;
    end_tick = sample->tick;
    for (unsigned i = 0; mode == JOUNCE_MODE_RAW && i < model->channels; i++)
        unsent[unsent_count++] = sample->values[i];
    if (unsent_count == VALUES_PER_PACKET)
        send_samples();
    push(sample->values);
}

void jounce_node_start(const jounce_model *chosen) {
    model = chosen;
    writer.send = send_packet;
    writer.packet.source = 1;
    polling_maintain();
}

void jounce_node_receive(uint8_t byte) {
    jounce_packet command;
    if (!jounce_frame_read(&reader, byte, &command))
        return;
    /* When the PC first speaks is random enough to tell one boot from the next. */
    boot = boot ? boot : (uint16_t)(board_ticks() | 1);
    if (command.kind == JOUNCE_INJECT && mode == JOUNCE_MODE_INJECT)
        jounce_inject(&injector, &command, &writer);
    else if (jounce_wants_reply(&command))
        jounce_send_reply(&writer, &command, obey(&command));
    else
        return;
    has_pc = true;
    heard_at = board_ticks();
}

int jounce_node_poll(void) {
    polled_sample sample;
    for (unsigned index = 0; index < MEMBERS; index++)
        answers[index] = -1;
    if (has_pc && board_ticks() - heard_at > MILLISECONDS(PC_PATIENCE_MS)) {
        set_mode(JOUNCE_MODE_AS_BUILT);
        has_pc = false;
    }
    if (mode == JOUNCE_MODE_INJECT)
        return -1;
    const sensor *before = polling_part();
    polling_maintain();
    if (mode == JOUNCE_MODE_RAW && before != polling_part())
        introduce();
    if (mode == JOUNCE_MODE_RAW && board_ticks() - status_at > MILLISECONDS(STATUS_MS))
        send_status();
    polling_collect();
    if (polling_take(&sample))
        take(&sample);
    return answers[0];
}

int jounce_node_decision_of(unsigned index) {
    return answers[index];
}

bool jounce_node_has_pc(void) {
    return has_pc;
}

bool jounce_node_misses_sensor(void) {
    return polled_parts[0].driver && !polling_part();
}

uint32_t jounce_node_lost(void) {
    return dropped;
}

uint32_t jounce_node_count(void) {
    return total_counts[0];
}

uint32_t jounce_node_count_of(unsigned index) {
    return total_counts[index];
}
