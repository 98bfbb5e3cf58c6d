/* Events: shown at once, and sent until a PC has stored them. */
#ifndef ALARMS_H
#define ALARMS_H

#include "jounce_message.h"

void alarms_start(void);
/* `end` and `tick` are those of the sample that announced the event. */
void alarms_raise(const jounce_answer *given, unsigned confidence, uint32_t end, uint32_t tick);
bool alarms_are_showing(void);
void alarms_acknowledge(const jounce_packet *command);
/* Clears the LEDs and alarm pin when their time is up. If `may_send`, sends the oldest event when
 * it is due. Returns whether the next is due already, so that the node does not sleep on a
 * backlog. */
bool alarms_maintain(bool may_send);

#endif
