/* Writing the messages of link protocol versions 1 and 2. */
#ifndef JOUNCE_MESSAGE_H
#define JOUNCE_MESSAGE_H

#include "jounce_frame.h"
#include "jounce_model.h"

/* The link and the log have version 2 only with several models, which version 1 would mix up. */
#define JOUNCE_VERSION_OF(model) ((model) && (model)->member_count > 1u ? 2u : 1u)
/* A message has a decision in its low bits, and above them the index of its model. */
#define JOUNCE_DECISION_BITS 14u

enum {
    JOUNCE_IDENTITY = 0x80,
    JOUNCE_STATUS,
    JOUNCE_SAMPLES,
    JOUNCE_UNCALIBRATED_SAMPLES,
    JOUNCE_DECISION,
    JOUNCE_CHECKPOINT,
    JOUNCE_LABEL,
    JOUNCE_RESULT,
    JOUNCE_INJECTED,
    JOUNCE_REPLY,
    JOUNCE_GYRO_SAMPLES,
    JOUNCE_UNCALIBRATED_GYRO_SAMPLES,
    JOUNCE_EVENT,
    JOUNCE_MEMBER_OF_GROUP,
    JOUNCE_FRAGMENT = 0x8F,
    JOUNCE_HELLO,
    JOUNCE_SET_MODE,
    JOUNCE_INJECT,
    JOUNCE_READ_CALIBRATION,
    JOUNCE_WRITE_CALIBRATION,
    JOUNCE_OPEN_LOG,
    JOUNCE_READ_LOG,
    JOUNCE_CHECK_LOG,
    JOUNCE_ERASE_LOG,
    JOUNCE_SET_CLOCK,
    JOUNCE_CLOSE_LOG,
    JOUNCE_ACKNOWLEDGE = 0xA0 /* beyond the commands, so that no board replies to it */
};

enum { JOUNCE_MODE_AS_BUILT, JOUNCE_MODE_RAW, JOUNCE_MODE_UNCALIBRATED, JOUNCE_MODE_INJECT };

enum { JOUNCE_DONE, JOUNCE_UNSUPPORTED, JOUNCE_INVALID, JOUNCE_FAILED };

enum {
    JOUNCE_NO_LOG,
    JOUNCE_LOG_RUNNING,
    JOUNCE_LOG_FULL,
    JOUNCE_LOG_FAILING,
    JOUNCE_LOG_FOREIGN,
    JOUNCE_LOG_SAMPLES_FULL
};

enum {
    JOUNCE_IS_BASE = 1,
    JOUNCE_HAS_RADIO = 2,
    JOUNCE_HAS_MODEL = 4,
    JOUNCE_SENDS_RAW = 8,
    JOUNCE_IS_CALIBRATED = 16,
    JOUNCE_WATCHDOG_RESET = 32,
    JOUNCE_HAS_EVENTS = 64,
    JOUNCE_COUNTS = 128
};

/* Sends a message field by field, in fragments if it is long, so that none is ever held whole. */
typedef struct jounce_writer {
    void (*send)(struct jounce_writer *writer); /* delivers `packet` */
    jounce_packet packet;
    uint16_t remaining;
    uint8_t serial;
} jounce_writer;

typedef struct {
    uint32_t rate_millihz, tick_hz;
    uint16_t boot, range_mg;
    uint8_t board_id, sensor_id, traits, inject_window, stride;
    int8_t axes[3];
    uint16_t gyro_range; /* in tenths of a degree a second, or 0 without a gyroscope */
} jounce_identity;

/* The message leaves when its `length` bytes (1 to 6144) have been put. */
void jounce_begin(jounce_writer *writer, unsigned kind, unsigned length);
void jounce_put8(jounce_writer *writer, unsigned value);
void jounce_put16(jounce_writer *writer, unsigned value);
void jounce_put32(jounce_writer *writer, uint32_t value);
void jounce_put_bytes(jounce_writer *writer, const uint8_t *bytes, unsigned count);

static inline unsigned jounce_id_of(const jounce_answer *answer) {
    return (unsigned)answer->index << JOUNCE_DECISION_BITS | answer->decision;
}

/* `model` may be null. Several models each get a message of their own too. */
void jounce_send_identity(jounce_writer *writer, const jounce_identity *identity,
                          const jounce_model *model);
/* Fills the text up with zeros, so that the length does not tell one label from another. */
void jounce_send_label(jounce_writer *writer, const jounce_model *model, unsigned id,
                       unsigned least_bytes);
/* Returns the id of the label after this one, or 0 after the last. */
unsigned jounce_next_label(const jounce_model *model, unsigned id);
/* The checkpoint's bytes, which end a message. */
void jounce_put_checkpoint(jounce_writer *writer, const jounce_model *model);
void jounce_send_reply(jounce_writer *writer, const jounce_packet *command, unsigned outcome);

/* Whether a packet has a token to reply to. Other traffic, echoes included, gets no answer. */
bool jounce_wants_reply(const jounce_packet *packet);

#endif
