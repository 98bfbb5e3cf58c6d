/* A generated model as the link sees it, whatever name it was exported under. */
#ifndef JOUNCE_MODEL_H
#define JOUNCE_MODEL_H

#include <stdint.h>

typedef struct {
    uint32_t hash, rate_millihz, window_ms;
    uint16_t range_mg, channels, classes, feature_count, checkpoint_bytes;
    const char *const *labels;
    void (*init)(void);
    int (*push)(const int16_t *sample);
    unsigned (*confidence)(void); /* Ask once a decision: it may evaluate the window again. */
    /* These three share one buffer: each result lasts until the next call. */
    const int32_t *(*features)(void);
    const int32_t *(*scores)(void);
    const uint8_t *(*checkpoint)(void);
    int16_t *sample; /* room for one sample */
    /* With events, `push` gives this, the background, for a window that announces none. */
    uint16_t events;
    uint32_t (*count)(void); /* null unless the model counts */
} jounce_model;

/* Defines `variable` for the model exported as `name`, which runs on your `name_state state`. */
#define JOUNCE_MODEL(variable, name, NAME, state)                                                  \
    JOUNCE_ANY_MODEL(variable, name, NAME, state, name##_push, 0, 0)

/* The same for a model that counts. */
#define JOUNCE_COUNTING_MODEL(variable, name, NAME, state)                                         \
    static uint32_t variable##_count(void) {                                                       \
        return name##_count(&(state));                                                             \
    }                                                                                              \
    JOUNCE_ANY_MODEL(variable, name, NAME, state, name##_push, 0, variable##_count)

/* The same for a model of events, so that every window is checked, and not only the events. */
#define JOUNCE_EVENT_MODEL(variable, name, NAME, state)                                            \
    static int variable##_step(name##_state *own, const int16_t *sample) {                         \
        const int windows = name##_windows(own);                                                   \
        const int event = name##_push(own, sample);                                                \
        return event < 0 && name##_windows(own) != windows ? NAME##_BACKGROUND : event;            \
    }                                                                                              \
    JOUNCE_ANY_MODEL(variable, name, NAME, state, variable##_step, NAME##_BACKGROUND, 0)

#define JOUNCE_ANY_MODEL(variable, name, NAME, state, step, events, count)                         \
    static int16_t variable##_sample[NAME##_CHANNELS];                                             \
    static union {                                                                                 \
        int32_t features[NAME##_FEATURES], scores[NAME##_CLASSES];                                 \
        uint8_t checkpoint[NAME##_CHECKPOINT_BYTES];                                               \
    } variable##_buffer;                                                                           \
    static void variable##_init(void) {                                                            \
        name##_init(&(state));                                                                     \
    }                                                                                              \
    static int variable##_push(const int16_t *sample) {                                            \
        return step(&(state), sample);                                                             \
    }                                                                                              \
    static unsigned variable##_confidence(void) {                                                  \
        return name##_confidence(&(state));                                                        \
    }                                                                                              \
    static const int32_t *variable##_features(void) {                                              \
        name##_features(&(state), variable##_buffer.features);                                     \
        return variable##_buffer.features;                                                         \
    }                                                                                              \
    static const int32_t *variable##_scores(void) {                                                \
        name##_scores(&(state), variable##_buffer.scores);                                         \
        return variable##_buffer.scores;                                                           \
    }                                                                                              \
    static const uint8_t *variable##_checkpoint(void) {                                            \
        name##_checkpoint(&(state), variable##_buffer.checkpoint);                                 \
        return variable##_buffer.checkpoint;                                                       \
    }                                                                                              \
    static const jounce_model variable = {                                                         \
        NAME##_MODEL_HASH,                                                                         \
        NAME##_RATE_MILLIHZ,                                                                       \
        NAME##_WINDOW_MS,                                                                          \
        NAME##_RANGE_MG,                                                                           \
        NAME##_CHANNELS,                                                                           \
        NAME##_CLASSES,                                                                            \
        NAME##_FEATURES,                                                                           \
        NAME##_CHECKPOINT_BYTES,                                                                   \
        name##_labels,                                                                             \
        variable##_init,                                                                           \
        variable##_push,                                                                           \
        variable##_confidence,                                                                     \
        variable##_features,                                                                       \
        variable##_scores,                                                                         \
        variable##_checkpoint,                                                                     \
        variable##_sample,                                                                         \
        events,                                                                                    \
        count,                                                                                     \
    }

#endif
