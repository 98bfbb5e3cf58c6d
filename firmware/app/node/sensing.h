/* Finds the sensor, keeps it running, and turns its counts into milli-g. */
#ifndef SENSING_H
#define SENSING_H

#include "settings.h"

typedef enum { SENSING_WORKING, SENSING_ABSENT, SENSING_SILENT, SENSING_FROZEN } sensing_state;

typedef struct {
    uint32_t index, tick;
    int16_t milli_g[3]; /* along the sensor's axes, uncalibrated */
} measurement;

/* Starts the sensor if it is not running. Returns whether the part or its state has changed. */
bool sensing_maintain(void);
/* Until the next sensing_maintain. */
void sensing_pause(void);
bool sensing_take(measurement *sample);

/* The part that answered last; null if none ever has. */
const sensor *sensing_part(void);
sensing_state sensing_condition(void);
unsigned sensing_recoveries(void);

#endif
