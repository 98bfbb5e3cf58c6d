/* What a board provides for analog sensors: three 12-bit channels, referred to the supply. */
#ifndef ANALOG_H
#define ANALOG_H

#include <stdbool.h>
#include <stdint.h>

void adc_open(void);
bool adc_read(int16_t counts[3]);

#endif
