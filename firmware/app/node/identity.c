#include "identity.h"

#include "boot.h"
#include "cable.h"
#include "calibration.h"
#include "sensing.h"
#include "uplink.h"

static bool was_dropped;

void identity_send(void) {
    const sensor *part = sensing_part();
    jounce_identity identity = boot_identity();
    if (settings.radio)
        identity.traits |= JOUNCE_HAS_RADIO;
    if (settings.send_raw)
        identity.traits |= JOUNCE_SENDS_RAW;
    if (calibration_suits(part))
        identity.traits |= JOUNCE_IS_CALIBRATED;
    if (part) {
        identity.sensor_id = part->id;
        identity.stride = part->stride;
    }
    identity.rate_millihz = settings.rate_millihz;
    identity.range_mg = (uint16_t)settings.range_mg;
    identity.gyro_range = (uint16_t)settings.gyro_range;
    identity.inject_window = CABLE_FRAMES_QUEUED;
    for (unsigned axis = 0; axis < 3; axis++)
        identity.axes[axis] = settings.axes[axis];
    const unsigned dropped = uplink_packets_dropped();
    jounce_send_identity(&uplink, &identity, settings.model);
    was_dropped = uplink_packets_dropped() != dropped;
}

bool identity_was_dropped(void) {
    return was_dropped;
}

void identity_send_label(unsigned id) {
    jounce_send_label(&uplink, settings.model, id, settings.label_bytes);
}

void identity_send_labels(void) {
    unsigned id = 0;
    if (!settings.model)
        return;
    do
        identity_send_label(id);
    while ((id = jounce_next_label(settings.model, id)));
}
