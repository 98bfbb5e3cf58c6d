/* Advertises the label, the events and the count as BTHome version 2, encrypted unless it is
 * public. */
#include "advertiser.h"
#include "board.h"
#include "boot.h"
#include "ccm.h"
#include "counter.h"
#include "outlet.h"
#include "reports.h"
#include "sensing.h"

enum { FLAGS = 0x01, SHORT_NAME = 0x08, SERVICE_DATA = 0x16, DISCOVERABLE_LE_ONLY = 0x06 };
enum { BTHOME_UUID = 0xFCD2, VERSION_2 = 0x40, ENCRYPTED = 0x01, COUNTER_BYTES = 4 };
/* BTHome object ids. A receiver accepts them only in ascending order. */
enum { PACKET_ID = 0x00, PROBLEM = 0x26, BUTTON = 0x3A, COUNT_32 = 0x3E, TEXT = 0x53 };
/* No object has this id, so a receiver stops at it. */
enum { PADDING = 0xFF };
/* Receivers ignore a packet id that they have seen in the last 4 s. */
enum { PERIOD_MS = 1000, PRESS_PERIOD_MS = 200, PRESS_MS = 3000, JITTER_TICKS = 256 };

static uint8_t data[ADVERTISED_BYTES];
static unsigned length;

static const char *label = "";
static uint32_t total, send_at, release_at;
static unsigned packet_id;
static bool pressed, has_problem, changed, is_labels_turn;

static void put(uint32_t value, unsigned bytes) {
    for (; bytes; bytes--, value >>= 8)
        data[length++] = (uint8_t)value;
}

static void put_object(unsigned id, uint32_t value, unsigned bytes) {
    put(id, 1);
    put(value, bytes);
}

static unsigned length_within(const char *text, unsigned room) {
    unsigned count = 0;
    while (count < room && text[count])
        count++;
    while (((uint8_t)text[count] & 0xC0) == 0x80) /* never in the middle of a character */
        count--;
    return count;
}

static void put_text(const char *text, unsigned count) {
    while (count--)
        put((uint8_t)*text++, 1);
}

/* A label that does not fit beside the other readings takes turns with them. */
static void put_readings(unsigned end) {
    const unsigned start = length;
    put_object(PACKET_ID, boot_id() + packet_id, 1);
    put_object(PROBLEM, has_problem, 1);
    if (settings.model->members[0]->events)
        put_object(BUTTON, pressed, 1);
    if (settings.model->members[0]->events || settings.model->members[0]->counts)
        put_object(COUNT_32, total, 4);
    const unsigned count = length_within(label, end - start - 2);
    const bool fits = length + 2 + count <= end;
    if (!fits && is_labels_turn)
        length = start;
    if (count && (fits || is_labels_turn)) {
        put_object(TEXT, count, 1);
        put_text(label, count);
    }
    is_labels_turn = !is_labels_turn;
}

/* All packets have the same length and no two are alike, so none reveals a change of label. */
static bool put_sealed_readings(const uint8_t address[ADDRESS_BYTES], uint32_t count) {
    const unsigned start = length, end = ADVERTISED_BYTES - COUNTER_BYTES - CCM_TAG_BYTES;
    put_readings(end);
    while (length < end)
        put(PADDING, 1);
    /* The nonce: the address; the UUID and version, which precede the readings; the count. */
    uint8_t nonce[CCM_NONCE_BYTES];
    for (unsigned i = 0; i < CCM_NONCE_BYTES; i++)
        nonce[i] = i < ADDRESS_BYTES       ? address[i]
                   : i < ADDRESS_BYTES + 3 ? data[start - 3 + i - ADDRESS_BYTES]
                                           : (uint8_t)(count >> 8 * (i - ADDRESS_BYTES - 3));
    if (!ccm(CCM_SEAL, nonce, data + start, end - start))
        return false;
    for (unsigned i = 0; i < CCM_TAG_BYTES; i++)
        data[end + COUNTER_BYTES + i] = data[end + i];
    put(count, COUNTER_BYTES);
    length += CCM_TAG_BYTES;
    return true;
}

/* The name is sent only where the label leaves room. Scanners remember it. */
static void put_name(void) {
    const unsigned count = length_within(settings.name, ADVERTISED_BYTES);
    if (length + 2 + count <= ADVERTISED_BYTES) {
        put_object(count + 1, SHORT_NAME, 1);
        put_text(settings.name, count);
    }
}

static void send(void) {
    const beacon_counter *counter = settings.key ? counter_next() : 0;
    if (settings.key && !counter)
        return;
    uint8_t address[ADDRESS_BYTES];
    advertiser_address(address, counter ? counter->address : 0);
    length = 0;
    put(2, 1);
    put_object(FLAGS, DISCOVERABLE_LE_ONLY, 1);
    const unsigned start = length;
    put(0, 1);
    put_object(SERVICE_DATA, BTHOME_UUID, 2);
    put(counter ? VERSION_2 | ENCRYPTED : VERSION_2, 1);
    if (!counter)
        put_readings(ADVERTISED_BYTES);
    else if (!put_sealed_readings(address, counter->count))
        return;
    data[start] = (uint8_t)(length - start - 1);
    put_name();
    advertise(address, data, length);
}

/* Nodes that started together must not keep colliding. */
static unsigned jitter(void) {
    static uint16_t state;
    state = (uint16_t)(state * 25173u + (boot_id() | 1u));
    return (state >> 8) % JITTER_TICKS;
}

static void maintain(void) {
    if (!board_reached(send_at))
        return;
    /* While a button press is advertised, only another event may change the packet id, or the press
     * would count twice. */
    const bool problem = sensing_condition() == SENSING_ABSENT ||
                         sensing_condition() == SENSING_SILENT || report_has_log_trouble();
    if (pressed ? board_reached(release_at) : problem != has_problem) {
        pressed = false;
        has_problem = problem;
        changed = true;
    }
    packet_id += changed;
    changed = false;
    send();
    send_at = board_ticks() + jitter() +
              (pressed ? MILLISECONDS(PRESS_PERIOD_MS) : MILLISECONDS(PERIOD_MS));
}

static void take_answer(const answer *given) {
    const char *text = given->of.member->labels[given->of.decision];
    changed = changed || text != label || given->counted || settings.model->members[0]->events;
    label = text;
    total += given->counted;
    if (settings.model->members[0]->events) {
        total++;
        pressed = is_labels_turn = true; /* so that a receiver knows the label at the press */
        send_at = board_ticks();
        release_at = send_at + MILLISECONDS(PRESS_MS);
    }
}

const outlet beacon_outlet = {.maintain = maintain, .take_answer = take_answer};
