/* Packets over the radio, in TinyOS's IEEE 802.15.4 frames. */
#ifndef MAC_H
#define MAC_H

#include "jounce_frame.h"

#define BASE_ADDRESS 0u

/* A node's side. The radio is on only during the call. False if the packet was given up on. */
bool mac_send(const jounce_packet *packet);

/* A base station's side. */
bool mac_listen(void);
/* True for each new packet of our group. Repeats are acknowledged, and passed over. */
bool mac_receive(jounce_packet *packet);

#endif
