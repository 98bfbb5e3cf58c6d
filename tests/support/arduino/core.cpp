// An Uno's timing: the serial port has 64 bytes each way, loses what overflows, and blocks writers.
#include "Arduino.h"
#include "Wire.h"
#include <cmath>
#include <deque>
#include <string>

enum { START, WRITE, READ, STOP };
enum { SERIAL_BUFFER = 64, LOOP_US = 100, CALL_US = 4, IDLE_US = 97300 };

extern "C" {
double now_us;
// Other frameworks: the step of the clock, and a tick that each turn of the loop waits for.
double clock_step_us = 1, loop_tick_us = 0;
// How long the user's own code holds up the loop, about ten times a second.
double busy_us = 0;
int pin_levels[64];
uint32_t p1_pin_cnf[32];
int (*on_bus)(int bus, int kind, int value);
}

HardwareSerial Serial;
TwoWire Wire(0), Wire1(1);
static double byte_us, sent_until_us;
static std::deque<std::pair<double, uint8_t>> coming, going;
static std::deque<uint8_t> received;

unsigned long micros() {
    now_us += CALL_US;
    return (uint32_t)(uint64_t)(floor(now_us / clock_step_us) * clock_step_us);
}

unsigned long millis() {
    return (uint32_t)(uint64_t)(now_us / 1000);
}

void delay(unsigned long ms) {
    now_us += 1000.0 * ms;
}

void pinMode(int, int mode) {
    p1_pin_cnf[8] = mode; // The one pin that a sketch sets up, with the standard drive.
}

void digitalWrite(int pin, int level) {
    pin_levels[pin] = level;
}

int analogRead(int pin) {
    return pin_levels[pin];
}

uint32_t analogReadMilliVolts(uint8_t pin) {
    return pin_levels[pin];
}

void HardwareSerial::begin(unsigned long baud) {
    byte_us = 1e7 / baud;
}

int HardwareSerial::available() {
    for (; !coming.empty() && coming.front().first <= now_us; coming.pop_front())
        if (received.size() < SERIAL_BUFFER - 1)
            received.push_back(coming.front().second);
    return received.size();
}

int HardwareSerial::read() {
    if (!available())
        return -1;
    const int value = received.front();
    received.pop_front();
    return value;
}

size_t HardwareSerial::write(uint8_t value) {
    now_us = std::max(now_us + CALL_US, sent_until_us - SERIAL_BUFFER * byte_us);
    sent_until_us = std::max(sent_until_us, now_us) + byte_us;
    going.emplace_back(sent_until_us, value);
    return 1;
}

size_t HardwareSerial::write(const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++)
        write(bytes[i]);
    return count;
}

void HardwareSerial::print(const char *text) {
    while (*text)
        write(*text++);
}

void HardwareSerial::print(char letter) {
    write(letter);
}

void HardwareSerial::print(uint32_t number) {
    print(std::to_string(number).c_str());
}

void HardwareSerial::println(const char *text) {
    print(text);
    print("\r\n");
}

int TwoWire::step(int kind, int value) {
    now_us += (kind == STOP ? 1e6 : 9e6) / clock_hz;
    return has_begun ? on_bus(bus, kind, value) : 0;
}

void TwoWire::begin() {
    has_begun = true;
}

void TwoWire::setClock(uint32_t hertz) {
    clock_hz = hertz;
}

void TwoWire::beginTransmission(uint8_t address) {
    target = address;
    length = 0;
}

size_t TwoWire::write(uint8_t value) {
    buffer[length++] = value;
    return 1;
}

uint8_t TwoWire::endTransmission(bool stop) {
    const bool answered = step(START, target << 1);
    for (int i = 0; answered && i < length; i++)
        step(WRITE, buffer[i]);
    if (stop || !answered)
        step(STOP, 0);
    return answered ? 0 : 2;
}

uint8_t TwoWire::requestFrom(int address, int count) {
    length = step(START, address << 1 | 1) ? std::min<int>(count, sizeof buffer) : 0;
    for (int i = 0; i < length; i++)
        buffer[i] = step(READ, 0);
    step(STOP, 0);
    taken = 0;
    return length;
}

int TwoWire::read() {
    return taken < length ? buffer[taken++] : -1;
}

extern "C" void run_until(double until_us) {
    if (!byte_us)
        setup();
    for (; now_us < until_us; now_us += LOOP_US) {
        static double busy_until_us;
        if (now_us > busy_until_us + IDLE_US)
            busy_until_us = now_us += busy_us;
        if (loop_tick_us)
            now_us = ceil(now_us / loop_tick_us) * loop_tick_us;
        loop();
    }
}

extern "C" void to_sketch(const uint8_t *bytes, int count) {
    for (int i = 0; i < count; i++)
        coming.emplace_back(std::max(now_us, coming.empty() ? 0 : coming.back().first) + byte_us,
                            bytes[i]);
}

extern "C" int from_sketch() {
    if (going.empty() || going.front().first > now_us)
        return -1;
    const int value = going.front().second;
    going.pop_front();
    return value;
}
