#include "jounce_inject.h"

enum { POSITION_BYTES = 4 };

void jounce_inject_start(jounce_injector *injector, const jounce_model *model) {
    injector->model = model;
    injector->position = injector->end = injector->channel = 0;
    model->init();
}

static void put_values(jounce_writer *writer, void (*measure)(int32_t[]), int32_t *values,
                       unsigned count) {
    measure(values);
    while (count--)
        jounce_put32(writer, (uint32_t)*values++);
}

static void send_result(const jounce_injector *injector, const jounce_answer *answer,
                        jounce_writer *writer) {
    const jounce_member *member = answer->member;
    const unsigned values = member->feature_count + member->classes + (member->counts ? 1u : 0u);
    jounce_begin(writer, JOUNCE_RESULT, 9u + 4u * values);
    jounce_put32(writer, injector->end);
    jounce_put16(writer, jounce_id_of(answer));
    jounce_put8(writer, member->confidence());
    jounce_put16(writer, member->feature_count);
    put_values(writer, member->features, injector->model->buffer, member->feature_count);
    put_values(writer, member->scores, injector->model->buffer, member->classes);
    if (member->counts)
        jounce_put32(writer, member->count());
}

static void take_value(jounce_injector *injector, int16_t value, jounce_writer *writer) {
    const jounce_model *model = injector->model;
    injector->position++;
    model->sample[injector->channel++] = value;
    if (injector->channel < model->channels)
        return;
    injector->channel = 0;
    injector->end++;
    int decisions[JOUNCE_MOST_MEMBERS];
    const unsigned ended = model->push(model->sample, decisions);
    JOUNCE_EACH_ANSWER(answer, model, ended, decisions) {
        send_result(injector, &answer, writer);
    }
}

void jounce_inject(jounce_injector *injector, const jounce_packet *command, jounce_writer *writer) {
    const uint8_t *payload = command->payload;
    if (command->length >= POSITION_BYTES &&
        ((uint32_t)jounce_get16(payload) << 16 | jounce_get16(payload + 2)) == injector->position) {
        for (unsigned i = POSITION_BYTES; i + 1 < command->length; i += 2)
            take_value(injector, (int16_t)jounce_get16(payload + i), writer);
    }
    jounce_begin(writer, JOUNCE_INJECTED, POSITION_BYTES);
    jounce_put32(writer, injector->position);
}
