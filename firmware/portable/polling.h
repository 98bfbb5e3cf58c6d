/* Samples from a sensor that is asked for them, with no interrupt. */
#ifndef POLLING_H
#define POLLING_H

#include "sensor.h"

typedef struct {
    uint32_t index, tick;
    int16_t values[MOST_CHANNELS];
} polled_sample;

/* The export gives these. The list of places where the sensor may be ends with no driver. */
extern const sensor polled_parts[];
extern const int8_t polled_axes[MOST_CHANNELS]; /* each channel's source, from 1; minus reverses */

/* The sensor, or null while it does not answer. */
const sensor *polling_part(void);
/* Looks for the sensor, if it is missing and that is due. */
void polling_maintain(void);
/* Reads a conversion if one is ready. It may be called from anywhere that takes long. */
void polling_collect(void);
/* The oldest sample that waits, in the model's units and along its axes. */
bool polling_take(polled_sample *sample);

#endif
