/* What a board knows of itself from the moment it starts. */
#ifndef BOOT_H
#define BOOT_H

#include "jounce_message.h"

/* Differs from one reset to the next. */
uint16_t boot_id(void);

/* The fields that a node and a base station fill in alike. */
jounce_identity boot_identity(void);

#endif
