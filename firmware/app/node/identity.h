/* The Identity and Label messages, which a host needs before it can use any others. */
#ifndef IDENTITY_H
#define IDENTITY_H

#include <stdbool.h>

void identity_send(void);
/* Whether the radio dropped the last Identity message. */
bool identity_was_dropped(void);
/* `id` is a decision with its model's index, as messages have it. */
void identity_send_label(unsigned id);
void identity_send_labels(void);

#endif
