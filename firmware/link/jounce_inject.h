/* Runs a model on samples that the host sends, and returns all that it computes. */
#ifndef JOUNCE_INJECT_H
#define JOUNCE_INJECT_H

#include "jounce_message.h"

typedef struct {
    const jounce_model *model;
    uint32_t position; /* values taken */
    uint32_t end;      /* samples pushed */
    uint16_t channel;  /* of the next value, since a sample may straddle packets */
} jounce_injector;

void jounce_inject_start(jounce_injector *injector, const jounce_model *model);
void jounce_inject(jounce_injector *injector, const jounce_packet *command, jounce_writer *writer);

#endif
