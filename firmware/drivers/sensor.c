#include "sensor.h"

bool sensor_identifies(const sensor *part, unsigned identity_register) {
    uint8_t identity;
    return sensor_read(part, identity_register, &identity, 1) && identity == part->driver->identity;
}

unsigned sensor_range_code(const sensor *part) {
    unsigned code = 0;
    for (unsigned range_mg = 2000; range_mg < part->range_mg; range_mg *= 2)
        code++;
    return code;
}

unsigned sensor_rate_code(const sensor *part, const uint32_t *rates_millihz) {
    unsigned code = 0;
    while (rates_millihz[code] != part->rate_millihz)
        code++;
    return code;
}

sensor_reading sensor_read_axes(const sensor *part, const sensor_layout *layout,
                                int16_t counts[3]) {
    /* Two transfers: in one, a conversion between the status and the data would go unnoticed. */
    uint8_t status, data[6];
    if (!sensor_read(part, layout->status_register, &status, 1))
        return SENSOR_FAULT;
    if (!(status & layout->ready_mask))
        return SENSOR_NOT_READY;
    if (!sensor_read(part, layout->data_register, data, sizeof data))
        return SENSOR_FAULT;

    for (const uint8_t *pair = data; pair < data + sizeof data; pair += 2) {
        const unsigned first = pair[0], second = pair[1];
        *counts++ = (int16_t)(layout->high_byte_first ? first << 8 | second : second << 8 | first);
    }
    return SENSOR_NEW_DATA;
}
