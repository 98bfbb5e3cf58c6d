// The chip behind each mock library. It plays a table of movement, one row for each conversion.
#pragma once
#include "Wire.h"
#include <algorithm>
#include <cmath>

extern "C" {
extern double now_us;
// In g and degrees a second, along right-handed axes.
const double (*imu_rows)[6];
int imu_row_count, imu_is_absent;
double imu_clock_error;
}

struct Instrument {
    int first_column;
    double phase; // The two instruments do not convert at quite the same time.
    double hertz = 0, counts_per_unit = 0;
    long seen = -1;

    long conversion() const {
        return (long)(now_us / 1e6 * hertz * (1 + imu_clock_error) + phase);
    }
    bool is_new() const {
        return conversion() != seen;
    }
    bool take_flag() {
        const bool was_new = is_new();
        seen = conversion();
        return was_new;
    }
    int16_t counts(int axis) const {
        const double value = imu_rows[conversion() % imu_row_count][first_column + axis];
        return (int16_t)std::clamp(round(value * counts_per_unit), -32768.0, 32767.0);
    }
};
static Instrument accelerometer{0, 0.1}, gyroscope{3, 0};

// Reading registers takes the time of three more bytes. It fails if the chip is absent.
static inline bool transfer(uint32_t clock_hz, int bytes) {
    now_us += 9e6 * (bytes + 3) / clock_hz;
    return !imu_is_absent;
}
