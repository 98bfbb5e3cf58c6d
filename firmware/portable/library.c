/* A sensor that the sketch reads through its maker's library. Only the portable node has one. */
#include "jounce_node.h"
#include "sensor.h"

static bool library_start(const sensor *part) {
    (void)part;
    return jounce_sensor_start();
}

static sensor_reading library_read(const sensor *part, int16_t counts[]) {
    (void)part;
    const int outcome = jounce_sensor_read(counts);
    return outcome > 0 ? SENSOR_NEW_DATA : outcome == 0 ? SENSOR_NOT_READY : SENSOR_FAULT;
}

/* The sketch has already converted to the model's units. */
static int32_t library_scale(const sensor *part) {
    (void)part;
    return 65536;
}

const sensor_driver library_driver = {
    .start = library_start,
    .read = library_read,
    .scale = library_scale,
    .gyro_scale = library_scale,
};
