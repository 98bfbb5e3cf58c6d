/* Generated models as the link sees them, whatever their names and kinds.
 *
 * A board runs one group, of one to four members. States, events and counts all come as a decision
 * for each window: an event model's is its background class unless the window announces an event.
 */
#ifndef JOUNCE_MODEL_H
#define JOUNCE_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#define JOUNCE_MOST_MEMBERS 4

typedef struct {
    uint32_t hash, window_ms;
    uint16_t classes, feature_count, checkpoint_bytes;
    uint16_t events; /* how many classes are events. The next one is the background */
    bool counts;
    const char *name;
    const char *const *labels;
    unsigned (*confidence)(void);
    uint32_t (*count)(void);
    void (*features)(int32_t values[]);
    void (*scores)(int32_t values[]);
} jounce_member;

typedef struct {
    uint32_t hash, rate_millihz;
    uint16_t range_mg, channels, checkpoint_bytes, member_count;
    const jounce_member *const *members;
    void (*init)(void);
    /* Returns a bit for each member that has scored a window. */
    unsigned (*push)(const int16_t *sample, int decisions[]);
    void (*checkpoint)(uint8_t bytes[]);
    int16_t *sample; /* room for one sample */
    int32_t *buffer; /* room for any member's features or scores, or for the checkpoint */
} jounce_model;

typedef struct {
    const jounce_member *member;
    uint16_t index, decision;
} jounce_answer;

/* Loops over the answers of one push. */
#define JOUNCE_EACH_ANSWER(answer, model, ended, decisions)                                        \
    for (jounce_answer answer = {0, 0, 0}; (ended) >> answer.index; answer.index++)                \
        if (jounce_take_answer(&answer, model, ended, decisions))

static inline bool jounce_take_answer(jounce_answer *answer, const jounce_model *model,
                                      unsigned ended, const int decisions[]) {
    if (!(ended >> answer->index & 1u))
        return false;
    const int decision = decisions[answer->index];
    answer->member = model->members[answer->index];
    answer->decision = decision < 0 ? answer->member->events : (uint16_t)decision;
    return true;
}

/* Whether it is a state or an event, and not the background. */
static inline bool jounce_is_news(const jounce_answer *answer) {
    return !answer->member->events || answer->decision < answer->member->events;
}

/* Defines `variable` for the model exported as `name`, which runs on your `name_state state`. */
#define JOUNCE_MODEL(variable, name, NAME, state)                                                  \
    JOUNCE_LONE_MODEL(variable, name, NAME, state, 0, false, 0, 0)

/* The same for a model that counts. */
#define JOUNCE_COUNTING_MODEL(variable, name, NAME, state)                                         \
    JOUNCE_LONE_MODEL(variable, name, NAME, state, 0, true, name##_count(&(state)), 0)

/* The same for a model of events, so that every window is checked, and not only the events. */
#define JOUNCE_EVENT_MODEL(variable, name, NAME, state)                                            \
    JOUNCE_LONE_MODEL(variable, name, NAME, state, NAME##_BACKGROUND, false, 0,                    \
                      name##_windows(&(state)))

#define JOUNCE_LONE_MODEL(variable, name, NAME, state, events, counts, count, windows)             \
    JOUNCE_MEMBER(variable##_member, name, NAME, state, "", events, counts, count);                \
    static unsigned variable##_push(const int16_t *sample, int decisions[]) {                      \
        const int before = windows;                                                                \
        decisions[0] = name##_push(&(state), sample);                                              \
        return decisions[0] >= 0 || (windows) != before;                                           \
    }                                                                                              \
    JOUNCE_JOIN(variable, name, NAME, state,                                                       \
                NAME##_FEATURES > NAME##_CLASSES ? NAME##_FEATURES : NAME##_CLASSES,               \
                &variable##_member)

/* Several models: each one's JOUNCE_MEMBER, and then this. `export` writes those lines. `values` is
 * the most features or classes of any member. */
#define JOUNCE_GROUP(variable, name, NAME, state, values, ...)                                     \
    static unsigned variable##_push(const int16_t *sample, int decisions[]) {                      \
        return name##_push(&(state), sample, decisions);                                           \
    }                                                                                              \
    JOUNCE_JOIN(variable, name, NAME, state, values, __VA_ARGS__)

#define JOUNCE_MEMBER(variable, name, NAME, state, title, events, counts, count)                   \
    static unsigned variable##_confidence(void) {                                                  \
        return name##_confidence(&(state));                                                        \
    }                                                                                              \
    static uint32_t variable##_count(void) {                                                       \
        return count;                                                                              \
    }                                                                                              \
    static void variable##_features(int32_t values[]) {                                            \
        name##_features(&(state), values);                                                         \
    }                                                                                              \
    static void variable##_scores(int32_t values[]) {                                              \
        name##_scores(&(state), values);                                                           \
    }                                                                                              \
    static const jounce_member variable = {                                                        \
        NAME##_MODEL_HASH,                                                                         \
        NAME##_WINDOW_MS,                                                                          \
        NAME##_CLASSES,                                                                            \
        NAME##_FEATURES,                                                                           \
        NAME##_CHECKPOINT_BYTES,                                                                   \
        events,                                                                                    \
        counts,                                                                                    \
        title,                                                                                     \
        name##_labels,                                                                             \
        variable##_confidence,                                                                     \
        variable##_count,                                                                          \
        variable##_features,                                                                       \
        variable##_scores,                                                                         \
    }

#define JOUNCE_JOIN(variable, name, NAME, state, count, ...)                                       \
    static int16_t variable##_sample[NAME##_CHANNELS];                                             \
    static union {                                                                                 \
        int32_t values[count];                                                                     \
        uint8_t checkpoint[NAME##_CHECKPOINT_BYTES];                                               \
    } variable##_buffer;                                                                           \
    static void variable##_init(void) {                                                            \
        name##_init(&(state));                                                                     \
    }                                                                                              \
    static void variable##_checkpoint(uint8_t bytes[]) {                                           \
        name##_checkpoint(&(state), bytes);                                                        \
    }                                                                                              \
    static const jounce_member *const variable##_members[] = {__VA_ARGS__};                        \
    static const jounce_model variable = {                                                         \
        NAME##_MODEL_HASH,       NAME##_RATE_MILLIHZ,                                              \
        NAME##_RANGE_MG,         NAME##_CHANNELS,                                                  \
        NAME##_CHECKPOINT_BYTES, sizeof variable##_members / sizeof *variable##_members,           \
        variable##_members,      variable##_init,                                                  \
        variable##_push,         variable##_checkpoint,                                            \
        variable##_sample,       variable##_buffer.values,                                         \
    }

#endif
