// Behaves as M5Unified's IMU_Class does, with its classes for the MPU6886 and the BMI270.
#pragma once
#include "imu.h"

extern "C" {
int m5_imu_type;
}

namespace m5 {
enum imu_t { imu_none, imu_unknown, imu_sh200q, imu_mpu6050, imu_mpu6886, imu_mpu9250, imu_bmi270 };
enum board_t { board_unknown };
struct I2C_Class {};
struct imu_3d_t {
    float value[3];
};
struct imu_data_t {
    imu_3d_t accel, gyro;
};

struct IMU_Base {
    bool writeRegister8(uint8_t reg, uint8_t value) {
        if (m5_imu_type == imu_bmi270 && reg == 0x42)
            gyroscope.hertz = ldexp(100, (value & 15) - 8);
        else if (m5_imu_type != imu_bmi270 && reg == 0x19)
            accelerometer.hertz = gyroscope.hertz = 1000.0 / (1 + value);
        return transfer(400000, 0);
    }
};

struct IMU_Class {
    enum sensor_mask_t { sensor_mask_none, sensor_mask_accel, sensor_mask_gyro };

    bool begin(I2C_Class *, board_t) {
        type = imu_is_absent ? imu_none : (imu_t)m5_imu_type;
        const bool is_bosch = type == imu_bmi270;
        accelerometer.hertz = is_bosch ? 100 : type == imu_sh200q ? 256 : 250;
        gyroscope.hertz = is_bosch ? 200 : type == imu_sh200q ? 500 : 250;
        gyroscope.phase = is_bosch ? 0 : accelerometer.phase;
        accelerometer.counts_per_unit = 32768 / 8.0;
        gyroscope.counts_per_unit = 32768 / 2000.0;
        // With nothing saved, the first rate of turn is taken for the gyroscope's offset.
        for (int axis = 0; axis < 3; axis++)
            gyro_offset[axis] = gyroscope.counts(axis);
        return type != imu_none;
    }
    sensor_mask_t update() {
        const int flags = accelerometer.take_flag() | gyroscope.take_flag() << 1;
        for (int axis = 0; axis < 3; axis++) {
            if (flags & sensor_mask_accel)
                raw[axis] = accelerometer.counts(axis);
            if (flags & sensor_mask_gyro)
                raw[3 + axis] = gyroscope.counts(axis);
        }
        return transfer(400000, flags ? 24 : 1) ? (sensor_mask_t)flags : sensor_mask_none;
    }
    void getImuData(imu_data_t *data) {
        for (int axis = 0; axis < 3; axis++) {
            data->accel.value[axis] = raw[axis] * (8.0f / 32768);
            data->gyro.value[axis] = (raw[3 + axis] - gyro_offset[axis]) * (2000.0f / 32768);
        }
    }
    imu_t getType() const {
        return type;
    }
    IMU_Base *getImuInstancePtr(int) {
        return type == imu_none ? nullptr : &chip;
    }
    bool loadOffsetFromNVS() {
        return false;
    }
    void clearOffsetData() {
        std::fill_n(gyro_offset, 3, 0);
    }

  private:
    imu_t type = imu_none;
    IMU_Base chip;
    int raw[6] = {}, gyro_offset[3] = {};
};

struct M5Unified {
    struct config_t {};
    config_t config() const {
        return {};
    }
    void begin(config_t) {
        Imu.begin(&In_I2C, getBoard());
    }
    board_t getBoard() const {
        return board_unknown;
    }
    I2C_Class In_I2C;
    IMU_Class Imu;
};
} // namespace m5

static m5::M5Unified M5;
