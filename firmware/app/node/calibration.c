#include "calibration.h"
#include "board.h"
#include "jounce_frame.h"

/* Byte offsets in a slot. */
enum { VERSION, SENSOR, OFFSETS, GAINS = 8, BIASES = 14, GENERATION = 24, COMPLEMENT = 26 };
/* The versions of a record. */
enum { FORGOTTEN, PLAIN, WITH_GYRO };
enum { PLAIN_BYTES = 16, WITH_GYRO_BYTES = 22, GAIN_BITS = 14 };
#define LEAST_GAIN 0x2000u
#define GREATEST_GAIN 0x7FFFu

static uint8_t current[BOARD_SLOT_BYTES];
static unsigned free_slot;

static unsigned length_of(const uint8_t *record) {
    return record[VERSION] == PLAIN       ? PLAIN_BYTES
           : record[VERSION] == WITH_GYRO ? WITH_GYRO_BYTES
                                          : 0;
}

static bool checksum_holds(const uint8_t *record) {
    return jounce_crc(0xFFFF, record, length_of(record)) == 0;
}

static bool read_slot(unsigned slot, uint8_t bytes[BOARD_SLOT_BYTES]) {
    for (unsigned i = 0; i < BOARD_SLOT_BYTES; i++)
        bytes[i] = board_slot(slot)[i];
    return (jounce_get16(bytes + GENERATION) ^ jounce_get16(bytes + COMPLEMENT)) == 0xFFFF &&
           (bytes[VERSION] == FORGOTTEN || checksum_holds(bytes));
}

void calibration_load(void) {
    uint8_t second[BOARD_SLOT_BYTES];
    const bool first_intact = read_slot(0, current), second_intact = read_slot(1, second);
    const int16_t lead =
        (int16_t)(jounce_get16(second + GENERATION) - jounce_get16(current + GENERATION));
    free_slot = first_intact && (!second_intact || lead < 0);
    if (!free_slot)
        for (unsigned i = 0; i < BOARD_SLOT_BYTES; i++)
            current[i] = (uint8_t)(second_intact ? second[i] : FORGOTTEN);
}

unsigned calibration_record(const uint8_t **record) {
    *record = current;
    return length_of(current);
}

bool calibration_is_valid(const uint8_t *record, unsigned length) {
    if (length != length_of(record) || !checksum_holds(record))
        return false;
    for (unsigned axis = 0; axis < 3; axis++) {
        const unsigned gain = jounce_get16(record + GAINS + 2 * axis);
        if (gain < LEAST_GAIN || gain > GREATEST_GAIN)
            return false;
    }
    return true;
}

static bool holds(const uint8_t *record) {
    for (unsigned i = 0; i < GENERATION; i++)
        if (current[i] != record[i])
            return false;
    return true;
}

/* Writes the record to the slot that is not in use. */
static bool write(const uint8_t *record, unsigned length, bool even_if_held) {
    const unsigned generation = jounce_get16(current + GENERATION) + 1u;
    uint8_t slot[BOARD_SLOT_BYTES] = {FORGOTTEN};
    for (unsigned i = 0; i < length; i++)
        slot[i] = record[i];
    if (holds(slot) && !even_if_held)
        return true;
    slot[GENERATION] = (uint8_t)(generation >> 8);
    slot[GENERATION + 1] = (uint8_t)generation;
    slot[COMPLEMENT] = (uint8_t)(~generation >> 8);
    slot[COMPLEMENT + 1] = (uint8_t)~generation;
    board_write_slot(free_slot, slot);
    calibration_load();
    return holds(slot);
}

bool calibration_store(const uint8_t *record, unsigned length) {
    return write(record, length, false);
}

void calibration_move(void) {
    write(current, length_of(current), true);
}

bool calibration_suits(const sensor *part) {
    return part && current[VERSION] != FORGOTTEN && current[SENSOR] == part->id;
}

static int32_t field(unsigned first, unsigned axis) {
    return (int16_t)jounce_get16(current + first + 2 * axis);
}

int32_t calibration_apply(unsigned channel, int16_t value) {
    if (channel >= AXES)
        return current[VERSION] == WITH_GYRO ? value - field(BIASES, channel - AXES) : value;
    const int32_t scaled = (value - field(OFFSETS, channel)) * field(GAINS, channel);
    return (scaled + (1 << (GAIN_BITS - 1))) >> GAIN_BITS;
}
