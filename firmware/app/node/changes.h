/* A node that sends a decision only when its label changes, and with each heartbeat. */
#ifndef CHANGES_H
#define CHANGES_H

#include "jounce_model.h"

/* Each model's next decision is sent, whatever it is. */
void changes_repeat(void);
/* Whether to send this decision. If so, its label has just been sent. */
bool changes_include(const jounce_answer *given);
/* Call it when a decision that was included has been sent. */
void changes_note_sent(const jounce_answer *given);

#endif
