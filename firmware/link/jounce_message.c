#include "jounce_message.h"

enum { INNER_KIND, SERIAL, PART, LAST_PART, FRAGMENT_HEADER };
enum { FRAGMENT_DATA = JOUNCE_MAX_PAYLOAD - FRAGMENT_HEADER, LONGEST_LABEL = 1024 };
enum { LAST_COMMAND = 0x9F, GYRO_RANGE_STEP = 100 };
enum { DECISION_MASK = (1 << JOUNCE_DECISION_BITS) - 1 };

void jounce_begin(jounce_writer *writer, unsigned kind, unsigned length) {
    jounce_packet *packet = &writer->packet;
    writer->remaining = (uint16_t)length;
    if (length <= JOUNCE_MAX_PAYLOAD) {
        packet->kind = (uint8_t)kind;
        packet->length = 0;
        return;
    }
    packet->kind = JOUNCE_FRAGMENT;
    packet->length = FRAGMENT_HEADER;
    packet->payload[INNER_KIND] = (uint8_t)kind;
    packet->payload[SERIAL] = ++writer->serial;
    packet->payload[PART] = 0;
    packet->payload[LAST_PART] = (uint8_t)((length - 1) / FRAGMENT_DATA);
}

void jounce_put8(jounce_writer *writer, unsigned value) {
    jounce_packet *packet = &writer->packet;
    packet->payload[packet->length++] = (uint8_t)value;
    if (--writer->remaining == 0 || packet->length == JOUNCE_MAX_PAYLOAD) {
        writer->send(writer);
        /* Ready for the next fragment, if there is one. */
        packet->length = FRAGMENT_HEADER;
        packet->payload[PART]++;
    }
}

void jounce_put16(jounce_writer *writer, unsigned value) {
    jounce_put8(writer, value >> 8);
    jounce_put8(writer, value);
}

void jounce_put32(jounce_writer *writer, uint32_t value) {
    jounce_put16(writer, (uint16_t)(value >> 16));
    jounce_put16(writer, (uint16_t)value);
}

void jounce_put_bytes(jounce_writer *writer, const uint8_t *bytes, unsigned count) {
    while (count--)
        jounce_put8(writer, *bytes++);
}

void jounce_put_checkpoint(jounce_writer *writer, const jounce_model *model) {
    model->checkpoint((uint8_t *)model->buffer);
    jounce_put_bytes(writer, (const uint8_t *)model->buffer, model->checkpoint_bytes);
}

static unsigned traits_of(const jounce_member *member) {
    return JOUNCE_HAS_MODEL | (member->events ? (unsigned)JOUNCE_HAS_EVENTS : 0u) |
           (member->counts ? (unsigned)JOUNCE_COUNTS : 0u);
}

/* Begins a message that ends in a text, and returns the length of that. */
static unsigned begin_with_text(jounce_writer *writer, unsigned kind, unsigned before,
                                const char *text, unsigned least_bytes) {
    unsigned length = 0;
    while (length < LONGEST_LABEL && text[length])
        length++;
    if (length < least_bytes)
        length = least_bytes;
    jounce_begin(writer, kind, before + length);
    return length;
}

static void put_text(jounce_writer *writer, const char *text, unsigned length) {
    while (length--)
        jounce_put8(writer, *text ? (uint8_t)*text++ : 0u);
}

static void send_member(jounce_writer *writer, const jounce_model *model, unsigned index) {
    const jounce_member *member = model->members[index];
    const unsigned length = begin_with_text(writer, JOUNCE_MEMBER_OF_GROUP, 15, member->name, 0);
    jounce_put32(writer, model->hash);
    jounce_put8(writer, model->channels);
    jounce_put8(writer, index);
    jounce_put32(writer, member->hash);
    jounce_put8(writer, traits_of(member));
    jounce_put16(writer, member->classes);
    jounce_put16(writer, member->checkpoint_bytes);
    put_text(writer, member->name, length);
}

void jounce_send_identity(jounce_writer *writer, const jounce_identity *identity,
                          const jounce_model *model) {
    const unsigned members = model ? model->member_count : 0u;
    unsigned traits = identity->traits;
    for (unsigned index = 0; index < members; index++)
        traits |= traits_of(model->members[index]);
    jounce_begin(writer, JOUNCE_IDENTITY, identity->gyro_range ? 28 : 27);
    jounce_put8(writer, JOUNCE_VERSION_OF(model));
    jounce_put16(writer, identity->boot);
    jounce_put8(writer, identity->board_id);
    jounce_put8(writer, identity->sensor_id);
    jounce_put8(writer, traits);
    jounce_put32(writer, identity->rate_millihz);
    jounce_put16(writer, identity->range_mg);
    jounce_put32(writer, model ? model->hash : 0);
    jounce_put32(writer, identity->tick_hz);
    jounce_put_bytes(writer, (const uint8_t *)identity->axes, sizeof identity->axes);
    jounce_put16(writer, members == 1u ? model->members[0]->classes : members);
    jounce_put8(writer, identity->inject_window);
    jounce_put8(writer, identity->stride);
    if (identity->gyro_range)
        jounce_put8(writer, (identity->gyro_range + GYRO_RANGE_STEP - 1u) / GYRO_RANGE_STEP);
    for (unsigned index = 0; members > 1u && index < members; index++)
        send_member(writer, model, index);
}

void jounce_send_label(jounce_writer *writer, const jounce_model *model, unsigned id,
                       unsigned least_bytes) {
    const char *text = model->members[id >> JOUNCE_DECISION_BITS]->labels[id & DECISION_MASK];
    const unsigned length = begin_with_text(writer, JOUNCE_LABEL, 6, text, least_bytes);
    jounce_put32(writer, model->hash);
    jounce_put16(writer, id);
    put_text(writer, text, length);
}

unsigned jounce_next_label(const jounce_model *model, unsigned id) {
    const unsigned index = id >> JOUNCE_DECISION_BITS;
    if ((id & DECISION_MASK) < model->members[index]->classes)
        return id + 1u;
    return index + 1u < model->member_count ? (index + 1u) << JOUNCE_DECISION_BITS : 0u;
}

void jounce_send_reply(jounce_writer *writer, const jounce_packet *command, unsigned outcome) {
    jounce_begin(writer, JOUNCE_REPLY, 2);
    jounce_put8(writer, command->payload[0]);
    jounce_put8(writer, outcome);
}

bool jounce_wants_reply(const jounce_packet *packet) {
    return packet->kind >= JOUNCE_HELLO && packet->kind <= LAST_COMMAND &&
           packet->kind != JOUNCE_INJECT && packet->length > 0;
}
