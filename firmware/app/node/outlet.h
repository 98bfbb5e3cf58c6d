/* An outlet consumes a node's samples and decisions, beside the uplink: the log or the beacon. */
#ifndef OUTLET_H
#define OUTLET_H

#include "jounce_message.h"

typedef struct {
    jounce_answer of;
    uint32_t tick;    /* of the last sample of its window */
    uint16_t counted; /* the cycles that it added */
    uint8_t confidence;
} answer;

/* Any of these may be null. */
typedef struct outlet {
    void (*start)(void);
    /* Called on every pass of the main loop. */
    void (*maintain)(void);
    /* A sample as the model gets it. `follows` is false after a gap, where the model restarts. */
    void (*take_sample)(const int16_t values[], uint32_t tick, bool follows);
    /* Each decision of each model of states, or each event. */
    void (*take_answer)(const answer *given);
    /* Returns whether the outlet handled the command, in which case it has replied. */
    bool (*handle_command)(const jounce_packet *command);
} outlet;

/* For each of the build's outlets that has this function. */
#define FOR_OUTLETS_WITH(function, each)                                                           \
    for (const outlet *const *each = settings.outlets; *each; each++)                              \
        if ((*each)->function)

#endif
