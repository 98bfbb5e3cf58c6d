/* The calibration record: keeping it in flash, and applying it. docs/link.md has the layout. */
#ifndef CALIBRATION_H
#define CALIBRATION_H

#include "sensor.h"

#define CALIBRATION_BYTES 16u

void calibration_load(void);
/* Null if there is none. */
const uint8_t *calibration_record(void);
bool calibration_is_valid(const uint8_t *record, unsigned length);
/* A null record forgets the calibration. False if the flash did not take it. */
bool calibration_store(const uint8_t *record);

bool calibration_suits(const sensor *part);
/* The value as it is, unless the record is for this part. */
int32_t calibration_apply(const sensor *part, unsigned axis, int16_t milli_g);

#endif
