/* MMA7260Q, ADXL335 and ADXL330. They are ratiometric, so the supply voltage drops out. */
#include "analog.h"
#include "board.h"
#include "sensor.h"

enum { ZERO_G = 2048, NEAR_RAIL = ZERO_G - 16, SETTLING_MS = 40 };

/* Milli-g a count, Q16, from millivolts a g at some supply. */
#define SCALE(millivolts, supply_millivolts) (16000L * (supply_millivolts) / (millivolts))

static sensor_reading read(const sensor *part, int16_t counts[3]) {
    (void)part;
    if (!adc_read(counts))
        return SENSOR_FAULT;
    for (unsigned axis = 0; axis < 3; axis++)
        counts[axis] -= ZERO_G;
    return SENSOR_NEW_DATA;
}

/* These parts have no identity, but a powered one does not hold all its outputs at a rail. */
static bool start(const sensor *part) {
    int16_t counts[3];
    adc_open();
    board_wait(MILLISECONDS(SETTLING_MS));
    if (read(part, counts) != SENSOR_NEW_DATA)
        return false;
    for (unsigned axis = 0; axis < 3; axis++)
        if (counts[axis] > -NEAR_RAIL && counts[axis] < NEAR_RAIL)
            return true;
    return false;
}

/* 0, 1, 2, 3 for 1.5, 2, 4, 6 g. */
static unsigned g_select(const sensor *part) {
    return part->range_mg / 2000u;
}

static bool start_mma7260q(const sensor *part) {
    pin_output(PIN_G_SELECT_1, g_select(part) & 1);
    pin_output(PIN_G_SELECT_2, g_select(part) & 2);
    return start(part);
}

static int32_t scale_mma7260q(const sensor *part) {
    static const int32_t scales[] = {SCALE(800, 3300), SCALE(600, 3300), SCALE(300, 3300),
                                     SCALE(200, 3300)};
    return scales[g_select(part)];
}

static int32_t scale_adxl33x(const sensor *part) {
    (void)part;
    return SCALE(300, 3000);
}

const sensor_driver mma7260q_driver = {start_mma7260q, read, scale_mma7260q, .settling = 0};
const sensor_driver adxl33x_driver = {start, read, scale_adxl33x, .settling = 0};
