/* A node for any framework. It reads a sensor over I2C and classifies. When a PC speaks to it, it
 * also serves `jounce capture`, `jounce verify` and `jounce test`. */
#ifndef JOUNCE_NODE_H
#define JOUNCE_NODE_H

#include "jounce_adapter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Call it once, when the bus and the port are ready. */
void jounce_node_start(const jounce_model *model);
/* Give it each byte that the port receives. */
void jounce_node_receive(uint8_t byte);
/* Call it several times in each sample's period. Returns a class, or -1 between decisions. */
int jounce_node_poll(void);
/* While this is true the port carries frames, so print nothing. */
bool jounce_node_has_pc(void);
/* Whether it was exported for a sensor, and that does not answer. */
bool jounce_node_misses_sensor(void);
/* How many samples the model has missed since the start. */
uint32_t jounce_node_lost(void);
/* Of a model that counts: the cycles since the start, across gaps too. */
uint32_t jounce_node_count(void);
/* With several models, jounce_node_poll and jounce_node_count give the first one's. These give any
 * model's decision in the latest poll, and its count. */
int jounce_node_decision_of(unsigned index);
uint32_t jounce_node_count_of(unsigned index);

/* You provide these four. The transfers return whether they worked, and must give up in time. */
uint32_t jounce_micros(void);
void jounce_write_byte(uint8_t value);
bool jounce_i2c_write(unsigned address, unsigned reg, unsigned value);
bool jounce_i2c_read(unsigned address, unsigned reg, uint8_t *bytes, unsigned count);
/* For a sensor that a library reads, provide these in place of the transfers. A reading is x, y, z
 * in milli-g, and gx, gy, gz in tenths of a degree a second. It returns 1 once for each sample, 0
 * until the next is ready, and -1 after a fault. */
bool jounce_sensor_start(void);
int jounce_sensor_read(int16_t values[6]);

#ifdef __cplusplus
}
#endif

#endif
