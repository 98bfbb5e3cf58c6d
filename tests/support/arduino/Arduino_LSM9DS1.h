// Behaves as src/LSM9DS1.cpp of Arduino's library does, on a chip with ST's sensitivities.
#pragma once
#include "imu.h"

#ifdef ARDUINO_ARDUINO_NANO33BLE
static TwoWire &imu_wire = Wire1;
#else
static TwoWire &imu_wire = Wire;
#endif

static struct LSM9DS1Class {
    int begin() {
        imu_wire.begin();
        delay(10);
        accelerometer.hertz = gyroscope.hertz = 119;
        accelerometer.counts_per_unit = 1 / 0.000122;
        gyroscope.counts_per_unit = 1 / 0.070;
        return !imu_is_absent;
    }
    // A failed read of the status gives -1, in which every flag is set.
    int accelerationAvailable() {
        return !transfer(imu_wire.clock_hz, 1) || accelerometer.is_new();
    }
    int gyroscopeAvailable() {
        return !transfer(imu_wire.clock_hz, 1) || gyroscope.is_new();
    }
    int readAcceleration(float &x, float &y, float &z) {
        return read(accelerometer, 4.0, x, y, z);
    }
    int readGyroscope(float &x, float &y, float &z) {
        return read(gyroscope, 2000.0, x, y, z);
    }

  private:
    // The chip's axes are left-handed. With no chip, the library gives junk and reports success.
    int read(Instrument &from, double full_scale, float &x, float &y, float &z) {
        from.take_flag();
        x = -from.counts(0) * full_scale / 32768;
        y = from.counts(1) * full_scale / 32768;
        z = from.counts(2) * full_scale / 32768;
        if (!transfer(imu_wire.clock_hz, 6))
            x = y = z = 1;
        return 1;
    }
} IMU;
