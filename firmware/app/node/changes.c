#include "changes.h"
#include "identity.h"
#include "uplink.h"

enum { TRIES = 4 };

static struct {
    uint16_t latest; /* the decision plus one, or 0 before the first */
    uint16_t tries_left;
} models[JOUNCE_MOST_MEMBERS];
static unsigned dropped_before;

void changes_repeat(void) {
    for (unsigned index = 0; index < JOUNCE_MOST_MEMBERS; index++)
        if (!models[index].tries_left)
            models[index].tries_left = 1;
}

bool changes_include(const jounce_answer *given) {
    if (given->decision + 1u != models[given->index].latest)
        models[given->index].tries_left = TRIES;
    models[given->index].latest = given->decision + 1u;
    if (!models[given->index].tries_left)
        return false;
    dropped_before = uplink_packets_dropped();
    identity_send_label(jounce_id_of(given));
    return true;
}

/* If the radio dropped a packet, the following decisions are sent in its place. */
void changes_note_sent(const jounce_answer *given) {
    uint16_t *tries_left = &models[given->index].tries_left;
    *tries_left = uplink_packets_dropped() == dropped_before ? 0 : *tries_left - 1u;
}
