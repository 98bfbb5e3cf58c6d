#include "alarms.h"
#include "board.h"
#include "boot.h"
#include "identity.h"
#include "settings.h"
#include "uplink.h"

enum { SHOWN_MS = 2000, RESEND_MS = 1000, BROADCASTS = 3 };
/* The time that a PC gets to store an event, and the back-off for a base station with no PC. */
enum { STORING_MS = 100, IMMEDIATE_SENDS = 3, FREQUENT_SENDS = 8, BACK_OFF_MS = 4000 };

#define queue (*settings.events)

static uint32_t clock_at_boot, due_at, shown_until;
static bool showing, is_polling;
static unsigned sends; /* of the oldest event, that the radio delivered */

/* Advances the queue's clock, and returns the board's. Every pass of the main loop calls it. */
static uint32_t update_clock(void) {
    const uint32_t now = board_ticks(), clock = clock_at_boot + now;
    queue.rounds += clock < queue.clock;
    queue.clock = clock;
    return now;
}

static void show(int decision) {
    showing = decision >= 0;
    if (settings.use_leds)
        board_show(decision);
    if (settings.has_alarm_pin)
        pin_output(settings.alarm_pin, showing);
}

bool alarms_are_showing(void) {
    return showing;
}

static const jounce_member *member_of(const waiting_event *event) {
    const unsigned index = event->id >> JOUNCE_DECISION_BITS;
    return index < settings.model->member_count ? settings.model->members[index] : 0;
}

/* Sends the class's label first, so that a host can act at once. Returns false if the radio dropped
 * any packet. */
static bool send(unsigned serial, bool with_identity) {
    const waiting_event *event = &queue.events[serial % WAITING_EVENTS];
    const unsigned dropped = uplink_packets_dropped();
    if (with_identity)
        identity_send();
    if (uplink_packets_dropped() == dropped)
        identity_send_label(event->id);
    if (uplink_packets_dropped() != dropped)
        return false;
    const uint32_t now = update_clock();
    jounce_begin(&uplink, JOUNCE_EVENT, 28);
    jounce_put16(&uplink, boot_id());
    jounce_put32(&uplink, event->end);
    jounce_put32(&uplink, event->tick - clock_at_boot);
    jounce_put16(&uplink, event->id);
    jounce_put8(&uplink, event->confidence);
    jounce_put32(&uplink, member_of(event)->window_ms);
    jounce_put16(&uplink, serial);
    jounce_put32(&uplink, now);
    jounce_put8(&uplink, queue.rounds - event->round - (queue.clock < event->tick));
    jounce_put16(&uplink, queue.queue_id);
    jounce_put16(&uplink, queue.first_unstored);
    return uplink_packets_dropped() == dropped;
}

static void drop_oldest(bool is_stored) {
    queue.oldest++;
    if (is_stored)
        queue.first_unstored = queue.oldest;
    sends = 0;
    is_polling = false;
    due_at = board_ticks();
}

/* After a reset that kept the power on, RAM still holds the queue. Otherwise it holds noise. */
static bool queue_is_intact(void) {
    if (queue.mark != settings.model->hash ||
        (uint16_t)(queue.next - queue.oldest) > WAITING_EVENTS)
        return false;
    for (uint16_t serial = queue.oldest; serial != queue.next; serial++) {
        const waiting_event *event = &queue.events[serial % WAITING_EVENTS];
        if (!member_of(event) ||
            event->id % (1u << JOUNCE_DECISION_BITS) >= member_of(event)->events)
            return false;
    }
    return true;
}

void alarms_start(void) {
    if (!settings.events)
        return;
    show(-1);
    if (!queue_is_intact()) {
        /* RAM powers up much the same each time, so hash a lot of it to get a new id. */
        queue.queue_id = jounce_crc(boot_id(), (const uint8_t *)&queue, sizeof queue);
        queue.oldest = queue.next = queue.first_unstored = 0;
        queue.mark = settings.model->hash;
    }
    clock_at_boot = queue.clock;
}

void alarms_raise(const jounce_answer *given, unsigned confidence, uint32_t end, uint32_t tick) {
    show(given->decision);
    const uint32_t now = update_clock();
    shown_until = now + MILLISECONDS(SHOWN_MS);
    if (!uplink_is_open())
        return;
    if ((uint16_t)(queue.next - queue.oldest) == WAITING_EVENTS)
        drop_oldest(false);
    const unsigned serial = queue.next;
    waiting_event *event = &queue.events[serial % WAITING_EVENTS];
    event->end = end;
    event->tick = clock_at_boot + tick;
    event->id = (uint16_t)jounce_id_of(given);
    event->confidence = (uint8_t)confidence;
    event->round = (uint8_t)(queue.rounds - (queue.clock < event->tick));
    queue.next++;
    /* A program that only listens still hears each event when it happens. */
    if (serial == queue.oldest)
        due_at = now;
    else if (sends)
        send(serial, false);
}

void alarms_acknowledge(const jounce_packet *command) {
    if (settings.events && command->length >= 4 && jounce_get16(command->payload) == boot_id() &&
        jounce_get16(command->payload + 2) == queue.oldest && queue.oldest != queue.next)
        drop_oldest(true);
}

/* Polls the base station, which keeps the PC's Acknowledge because a node's radio sleeps. */
static bool is_stored(void) {
    const unsigned boot = boot_id(), serial = queue.oldest;
    jounce_packet *asking = &uplink.packet;
    asking->kind = JOUNCE_ACKNOWLEDGE;
    asking->length = 4;
    asking->payload[0] = (uint8_t)(boot >> 8);
    asking->payload[1] = (uint8_t)boot;
    asking->payload[2] = (uint8_t)(serial >> 8);
    asking->payload[3] = (uint8_t)serial;
    return settings.radio->was_acknowledged(asking);
}

bool alarms_maintain(bool may_send) {
    if (!settings.events)
        return false;
    update_clock();
    if (showing && board_reached(shown_until))
        show(-1);
    if (!may_send || queue.oldest == queue.next || !board_reached(due_at))
        return false;
    uint32_t pause = MILLISECONDS(RESEND_MS);
    bool is_done = false;
    if (is_polling) {
        is_polling = false;
        is_done = is_stored();
        if (sends < IMMEDIATE_SENDS)
            pause = 0;
        else if (sends >= FREQUENT_SENDS)
            pause = MILLISECONDS(BACK_OFF_MS);
    } else if (send(queue.oldest, sends || !uplink_is_radio())) {
        sends += sends < FREQUENT_SENDS;
        is_polling = uplink_is_radio() && settings.radio->was_acknowledged;
        if (is_polling)
            pause = MILLISECONDS(STORING_MS);
        else /* Nothing answers a public node, so it only repeats itself. */
            is_done = uplink_is_radio() && sends == BROADCASTS;
    } else {
        sends = 0;
    }
    due_at = board_ticks() + pause;
    if (is_done)
        drop_oldest(true);
    return is_done;
}
