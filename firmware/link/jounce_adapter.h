/* Lets `jounce verify` check a model on any board that can pass bytes to and from a PC.
 *
 *     static walk_state state;
 *     JOUNCE_MODEL(walk_link, walk, WALK, state);
 *     static jounce_adapter adapter;
 *
 *     jounce_adapter_init(&adapter, &walk_link, write_byte);   once
 *     jounce_adapter_receive(&adapter, read_byte());           from the main loop, for each byte
 *
 * For several models, include the exported walk.link.h in place of JOUNCE_MODEL.
 * The port runs at 115200 baud, and `write_byte` may block. While jounce_adapter_busy is true the
 * PC is using the state, so push no samples of your own.
 */
#ifndef JOUNCE_ADAPTER_H
#define JOUNCE_ADAPTER_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "jounce_inject.h"

typedef struct {
    jounce_writer writer; /* first, so that a pointer to it is a pointer to the adapter */
    jounce_frame_reader reader;
    jounce_injector injector;
    void (*write_byte)(uint8_t byte);
    bool busy;
} jounce_adapter;

/* Initialises the model too. */
void jounce_adapter_init(jounce_adapter *adapter, const jounce_model *model,
                         void (*write_byte)(uint8_t byte));
void jounce_adapter_receive(jounce_adapter *adapter, uint8_t byte);
bool jounce_adapter_busy(const jounce_adapter *adapter);

#ifdef __cplusplus
}
#endif

#endif
