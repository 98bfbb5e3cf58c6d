/* Packets over the UART, through queues that its interrupts fill and drain. */
#ifndef CABLE_H
#define CABLE_H

#include "jounce_frame.h"

/* Frames that the receive queue holds even if every byte is escaped. */
#define CABLE_FRAMES_QUEUED 3

/* The transmit queue's size is a power of two. */
void cable_start(volatile uint8_t *transmit_queue, unsigned size);
void cable_send(const jounce_packet *packet);
bool cable_receive(jounce_packet *packet);
unsigned cable_bad_frames(void);

#endif
