/* The settings of one build. jounce generates settings.c, which defines them. */
#ifndef SETTINGS_H
#define SETTINGS_H

#include "jounce_message.h"
#include "links.h"
#include "sensor.h"

/* Enough for over a minute of the quickest gestures. Beyond that, the oldest is dropped. */
#define WAITING_EVENTS 128u

typedef struct {
    uint32_t end, tick;
    uint16_t id;               /* its class, and its model's index */
    uint8_t confidence, round; /* `round` counts the clock's wraps, each a day and a half */
} waiting_event;

/* The queue survives a reset, so it has a clock of its own, which continues across boots. */
typedef struct {
    uint32_t mark; /* the model's hash, once the rest is valid */
    uint32_t clock;
    uint16_t rounds;
    uint16_t queue_id; /* changes whenever the serial numbers start again */
    /* Serial numbers. The events from first_unstored up to oldest were dropped. */
    uint16_t first_unstored, oldest, next;
    waiting_event events[WAITING_EVENTS];
} event_queue;

struct bout_log;

typedef struct {
    const char *description; /* JSON that names the models and their labels */
    uint32_t id;             /* differs between builds that must not add to each other's log */
    uint32_t hop_ticks[JOUNCE_MOST_MEMBERS];
    struct bout_log *bouts; /* one for each model, or null if the node does not classify */
    bool keeps_samples, wraps;
} log_settings;

typedef struct {
    const jounce_model *model;  /* null in a recorder */
    const jounce_member *shown; /* the model whose states the LEDs show, if any */
    const sensor *sensors;      /* the first that answers is used */
    unsigned sensor_count;
    void (*start_bursts)(const sensor *part, uint32_t now); /* null unless a FIFO is used */
    volatile int16_t *queue; /* four words and the channels of each sample */
    unsigned queue_length;   /* in samples, and a power of two */
    uint32_t rate_millihz;
    unsigned channels;
    int16_t range_mg;
    int16_t gyro_range; /* in tenths of a degree a second */
    int8_t axes[3];     /* as in the Identity message */
    bool mirrored;      /* whether the axes are left-handed */
    bool send_raw, send_changes, use_leds;

    const struct outlet *const *outlets; /* null-terminated */
    const log_settings *log;             /* null if the node keeps no log */
    const char *name;                    /* the name that the beacon advertises */

    event_queue *events; /* null unless a model detects events */
    bool has_alarm_pin;
    uint16_t alarm_pin;

    volatile uint8_t *transmit_queue; /* of a node's cable */
    unsigned transmit_bytes;          /* a power of two */
    bool send_by_cable;               /* even when no host has spoken */
    const node_link *radio;           /* null in any but a radio node */
    const base_link *base;            /* null in any but a base station */
    const uint8_t *key;               /* null unless the image encrypts */
    unsigned label_bytes; /* labels are padded to this, so that lengths reveal nothing */
    uint16_t address;     /* 0 in a radio node that takes its id from its chip */
    uint8_t channel, group;
    bool acknowledged;
} firmware_settings;

extern const firmware_settings settings;

/* Linked only into a build whose settings refer to it. */
void bursts_start(const sensor *started, uint32_t now);

#endif
