/* Joins decisions into bouts, and logs bouts, events, and the times when the sensor lay still. */
#ifndef BOUTS_H
#define BOUTS_H

#include "chunk.h"
#include "outlet.h"

/* Each model's records go into chunks of their own. Stillness goes with the first model's. */
typedef struct bout_log {
    uint32_t recorded_until;                          /* on the log's clock */
    uint32_t end_tick, answers, confidences, counted; /* of the bout that is open */
    uint16_t symbol;
    bool is_open, follows;
    const jounce_member *member;
    chunk pending;
} bout_log;

void bouts_start(void);
void bouts_take_sample(const int16_t values[], uint32_t tick, bool follows);
void bouts_take_answer(const answer *given);
/* Writes every pending record, splitting the current bout. */
void bouts_flush(void);
/* Like bouts_flush, but also ends the current still period, so that a download includes it. */
void bouts_flush_with_stillness(void);
/* Like bouts_flush_with_stillness, for use before a gap in the samples. */
void bouts_interrupt(void);

#endif
