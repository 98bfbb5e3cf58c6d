#pragma once
#include "Arduino.h"

struct TwoWire {
    explicit TwoWire(int number) : bus(number) {}
    void begin(), setClock(uint32_t hertz), beginTransmission(uint8_t address);
    size_t write(uint8_t value);
    uint8_t endTransmission(bool stop = true), requestFrom(int address, int count);
    int read();
    uint32_t clock_hz = 100000;

  private:
    int step(int kind, int value);
    int bus, length = 0, taken = 0;
    bool has_begun = false;
    uint8_t target = 0, buffer[32] = {};
};

extern TwoWire Wire;
#if defined(TARGET_SEEED_XIAO_NRF52840_SENSE) || defined(ARDUINO_ARDUINO_NANO33BLE)
extern TwoWire Wire1;
#endif
