// Behaves as src/BMI270.cpp of Arduino's library does.
#pragma once
#include "imu.h"

#ifdef TARGET_ARDUINO_NANO33BLE
static TwoWire &imu_wire = Wire1;
#else
static TwoWire &imu_wire = Wire;
#endif

static struct BoschSensorClass {
    // Its result is that of setting up the magnetometer.
    int begin() {
        imu_wire.begin();
        transfer(imu_wire.clock_hz, 8192); // The chip's configuration file.
        accelerometer.hertz = gyroscope.hertz = 100;
        accelerometer.counts_per_unit = 32768 / 4.0;
        gyroscope.counts_per_unit = 32768 / 2000.0;
        return 1;
    }
    int accelerationAvailable() {
        return available(1);
    }
    int gyroscopeAvailable() {
        return available(2);
    }
    int readAcceleration(float &x, float &y, float &z) {
        return read(accelerometer, 8192.0f, x, y, z);
    }
    int readGyroscope(float &x, float &y, float &z) {
        return read(gyroscope, 16.384f, x, y, z);
    }

  private:
    int kept = 0;
    // Reading the status clears both flags. The other one is kept, for the next call alone.
    int available(int flag) {
        const int status = accelerometer.take_flag() | gyroscope.take_flag() << 1;
        const bool is_set = (status | kept) & flag;
        kept = status & ~flag;
        return transfer(imu_wire.clock_hz, 2) && is_set;
    }
    int read(const Instrument &from, float divisor, float &x, float &y, float &z) {
#ifdef TARGET_ARDUINO_NANO33BLE
        x = -from.counts(1) / divisor;
        y = -from.counts(0) / divisor;
#else
        x = from.counts(0) / divisor;
        y = from.counts(1) / divisor;
#endif
        z = from.counts(2) / divisor;
        return transfer(imu_wire.clock_hz, 24);
    }
} IMU;
