// As much of Arduino's API as the exported sketches use, on a PC, in simulated time.
#pragma once
#include <stddef.h>
#include <stdint.h>

#define F(text) (text)
enum { LOW, HIGH };
enum { INPUT, OUTPUT };
enum { A0, A1, A2, A3, A4, A5 };

unsigned long micros(), millis();
void delay(unsigned long ms);
void pinMode(int pin, int mode), digitalWrite(int pin, int level);
int analogRead(int pin);
uint32_t analogReadMilliVolts(uint8_t pin); // The ESP32's.
void setup(), loop();

extern struct HardwareSerial {
    void begin(unsigned long baud);
    int available(), read();
    size_t write(uint8_t value), write(const uint8_t *bytes, size_t count);
    void print(const char *text), print(char letter), print(uint32_t number);
    void println(const char *text = "");
} Serial;

#ifdef TARGET_SEEED_XIAO_NRF52840_SENSE
#define PIN_LSM6DS3TR_C_POWER 15
#endif
