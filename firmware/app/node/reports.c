#include "reports.h"
#include "board.h"
#include "boot.h"
#include "cable.h"
#include "changes.h"
#include "identity.h"
#include "stream.h"
#include "uplink.h"

enum { STATUSES_PER_IDENTITY = 4, HEARTBEAT_S = 15, SENDS_CHANGES = 0x80 };

static uint32_t last_status;
static unsigned log_state;

void report_log_state(unsigned state) {
    log_state = state;
}

bool report_has_log_trouble(void) {
    return log_state > JOUNCE_LOG_RUNNING;
}

static void send_status(void) {
    const stream_progress *progress = stream_get_progress();
    const unsigned notes = log_state | (settings.send_changes ? SENDS_CHANGES : 0u);
    stream_flush(); /* so that every sample it counts has been sent */
    last_status = board_ticks();
    jounce_begin(&uplink, JOUNCE_STATUS, notes ? 26 : 25);
    jounce_put16(&uplink, boot_id());
    jounce_put32(&uplink, progress->end);
    jounce_put32(&uplink, progress->tick);
    jounce_put32(&uplink, last_status);
    jounce_put8(&uplink, sensing_condition());
    jounce_put32(&uplink, progress->dropped);
    jounce_put16(&uplink, uplink_packets_dropped());
    jounce_put16(&uplink, sensing_recoveries());
    jounce_put16(&uplink, cable_bad_frames());
    if (notes)
        jounce_put8(&uplink, notes);
}

void report_now(void) {
    identity_send();
    send_status();
}

static bool is_quiet(void) {
    return settings.send_changes && !stream_sends_samples();
}

static uint32_t status_period(void) {
    const bool frugal = settings.radio && !settings.send_raw;
    return is_quiet() ? HEARTBEAT_S * TICK_HZ : frugal ? MILLISECONDS(4000) : MILLISECONDS(1000);
}

void report_when_due(void) {
    static unsigned statuses, next_label;
    if (!uplink_is_open() || board_ticks() - last_status < status_period())
        return;
    if (is_quiet()) {
        identity_send();
        changes_repeat();
    } else if (++statuses % STATUSES_PER_IDENTITY == 0 || identity_was_dropped()) {
        identity_send();
        if (settings.model) {
            identity_send_label(next_label);
            next_label = jounce_next_label(settings.model, next_label);
        }
    }
    send_status();
}
