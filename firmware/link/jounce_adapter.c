#include "jounce_adapter.h"

/* An initialiser, or a plain loop, could become a call of the C library's memset. */
static void clear(void *object, unsigned size) {
    while (size--)
        ((volatile uint8_t *)object)[size] = 0;
}

static void send(jounce_writer *writer) {
    jounce_frame_write(&writer->packet, ((jounce_adapter *)writer)->write_byte);
}

void jounce_adapter_init(jounce_adapter *adapter, const jounce_model *model,
                         void (*write_byte)(uint8_t byte)) {
    clear(adapter, sizeof *adapter);
    adapter->writer.send = send;
    adapter->writer.packet.source = 1;
    adapter->write_byte = write_byte;
    jounce_inject_start(&adapter->injector, model);
}

static void introduce(jounce_adapter *adapter) {
    const jounce_model *model = adapter->injector.model;
    jounce_identity identity;
    clear(&identity, sizeof identity);
    identity.rate_millihz = model->rate_millihz;
    identity.range_mg = model->range_mg;
    identity.inject_window = 1; /* nothing is known about the port's buffer */
    identity.stride = 1;
    for (int axis = 0; axis < 3; axis++)
        identity.axes[axis] = (int8_t)(axis + 1);
    jounce_send_identity(&adapter->writer, &identity, model);
}

static unsigned obey(jounce_adapter *adapter, const jounce_packet *command) {
    if (command->kind == JOUNCE_HELLO) {
        introduce(adapter);
        return JOUNCE_DONE;
    }
    if (command->kind != JOUNCE_SET_MODE)
        return JOUNCE_UNSUPPORTED;
    if (command->length < 2)
        return JOUNCE_INVALID;

    const unsigned mode = command->payload[1];
    if (mode != JOUNCE_MODE_INJECT && mode != JOUNCE_MODE_AS_BUILT)
        return JOUNCE_UNSUPPORTED;
    if (mode == JOUNCE_MODE_INJECT || adapter->busy)
        jounce_inject_start(&adapter->injector, adapter->injector.model);
    adapter->busy = mode == JOUNCE_MODE_INJECT;
    return JOUNCE_DONE;
}

void jounce_adapter_receive(jounce_adapter *adapter, uint8_t byte) {
    jounce_packet command;
    if (!jounce_frame_read(&adapter->reader, byte, &command))
        return;
    if (jounce_wants_reply(&command))
        jounce_send_reply(&adapter->writer, &command, obey(adapter, &command));
    else if (command.kind == JOUNCE_INJECT && adapter->busy)
        jounce_inject(&adapter->injector, &command, &adapter->writer);
}

bool jounce_adapter_busy(const jounce_adapter *adapter) {
    return adapter->busy;
}
