/* The calibration record: storing and applying it. docs/internals/link.md has the layout. */
#ifndef CALIBRATION_H
#define CALIBRATION_H

#include "sensor.h"

void calibration_load(void);
/* Gives the record and returns its length, which is 0 if there is none. */
unsigned calibration_record(const uint8_t **record);
bool calibration_is_valid(const uint8_t *record, unsigned length);
/* An empty record forgets the calibration. False if the write to flash failed. */
bool calibration_store(const uint8_t *record, unsigned length);
/* Moves the calibration to the other slot, whose page is erased first. */
void calibration_move(void);

bool calibration_suits(const sensor *part);
/* The calibrated value, for a sensor that the record suits. */
int32_t calibration_apply(unsigned channel, int16_t value);

#endif
