/* What a build decides. jounce generates the one file that defines it. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include "jounce_message.h"
#include "sensor.h"

/* A sample as the sensor gave it. */
typedef struct {
    uint32_t index, tick;
    int16_t counts[3];
} reading;

typedef struct {
    const jounce_model *model; /* null in a recorder */
    const sensor *sensors;     /* the first that answers is used */
    unsigned sensor_count;
    volatile reading *queue;
    unsigned queue_length; /* a power of two */
    uint32_t rate_millihz;
    int16_t range_mg;
    int8_t axes[3]; /* as in the Identity message */
    bool send_raw, use_leds;

    bool (*send_by_radio)(const jounce_packet *packet); /* null in a cable build */
    uint16_t address;
    uint8_t channel, group;
    bool acknowledged;
} firmware_settings;

extern const firmware_settings settings;

#endif
