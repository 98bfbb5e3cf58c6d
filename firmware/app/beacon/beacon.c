/* Advertises the label, the events and the count as BTHome version 2, encrypted unless it is
 * public.
 *
 * A receiver tells repeated objects apart only by their order within one packet, and one packet
 * cannot hold several labels. So each model is a device of its own, with its own address. */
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

/* What is advertised of one model. */
typedef struct {
    const char *label; /* null until the first answer */
    uint32_t total, send_at, release_at;
    uint8_t packet_id;
    bool pressed, has_problem, changed, is_labels_turn;
} device;

static device devices[JOUNCE_MOST_MEMBERS];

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
static void put_readings(unsigned index, unsigned end) {
    const jounce_member *member = settings.model->members[index];
    device *own = &devices[index];
    const unsigned start = length;
    put_object(PACKET_ID, boot_id() + own->packet_id, 1);
    put_object(PROBLEM, own->has_problem, 1);
    if (member->events)
        put_object(BUTTON, own->pressed, 1);
    if (member->events || member->counts)
        put_object(COUNT_32, own->total, 4);
    const unsigned count = own->label ? length_within(own->label, end - start - 2) : 0;
    const bool fits = length + 2 + count <= end;
    if (!fits && own->is_labels_turn)
        length = start;
    if (count && (fits || own->is_labels_turn)) {
        put_object(TEXT, count, 1);
        put_text(own->label, count);
    }
    own->is_labels_turn = !own->is_labels_turn;
}

/* All packets have the same length and no two are alike, so none reveals a change of label. */
static bool put_sealed_readings(unsigned index, const uint8_t address[ADDRESS_BYTES],
                                uint32_t count) {
    const unsigned start = length, end = ADVERTISED_BYTES - COUNTER_BYTES - CCM_TAG_BYTES;
    put_readings(index, end);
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

/* Several models get consecutive addresses. The hash keeps a receiver from taking other models,
 * flashed later, for these. */
static void change_to_models_address(unsigned index, uint8_t address[ADDRESS_BYTES]) {
    for (unsigned i = 0; i < sizeof settings.model->hash; i++)
        address[1 + i] ^= (uint8_t)(settings.model->hash >> 8 * i);
    uint8_t *last = &address[ADDRESS_BYTES - 1];
    *last = (uint8_t)(*last - *last % JOUNCE_MOST_MEMBERS + index);
}

static void send(unsigned index) {
    const beacon_counter *counter = settings.key ? counter_next() : 0;
    if (settings.key && !counter)
        return;
    uint8_t address[ADDRESS_BYTES];
    advertiser_address(address, counter ? counter->address : 0);
    if (settings.model->member_count > 1)
        change_to_models_address(index, address);
    length = 0;
    put(2, 1);
    put_object(FLAGS, DISCOVERABLE_LE_ONLY, 1);
    const unsigned start = length;
    put(0, 1);
    put_object(SERVICE_DATA, BTHOME_UUID, 2);
    put(counter ? VERSION_2 | ENCRYPTED : VERSION_2, 1);
    if (!counter)
        put_readings(index, ADVERTISED_BYTES);
    else if (!put_sealed_readings(index, address, counter->count))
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

static void send_if_due(unsigned index) {
    device *own = &devices[index];
    if (!board_reached(own->send_at))
        return;
    /* While a button press is advertised, only another event may change the packet id, or the press
     * would count twice. */
    const bool problem = sensing_condition() == SENSING_ABSENT ||
                         sensing_condition() == SENSING_SILENT || report_has_log_trouble();
    if (own->pressed ? board_reached(own->release_at) : problem != own->has_problem) {
        own->pressed = false;
        own->has_problem = problem;
        own->changed = true;
    }
    own->packet_id += own->changed;
    own->changed = false;
    send(index);
    own->send_at = board_ticks() + jitter() +
                   (own->pressed ? MILLISECONDS(PRESS_PERIOD_MS) : MILLISECONDS(PERIOD_MS));
}

static void maintain(void) {
    for (unsigned index = 0; index < settings.model->member_count; index++)
        send_if_due(index);
}

static void take_answer(const answer *given) {
    const jounce_member *member = given->of.member;
    device *own = &devices[given->of.index];
    const char *text = member->labels[given->of.decision];
    own->changed = own->changed || text != own->label || given->counted || member->events;
    own->label = text;
    own->total += given->counted;
    if (member->events) {
        own->total++;
        own->pressed = true;
        own->is_labels_turn = true; /* so that a receiver knows the label at the press */
        own->send_at = board_ticks();
        own->release_at = own->send_at + MILLISECONDS(PRESS_MS);
    }
}

const outlet beacon_outlet = {.maintain = maintain, .take_answer = take_answer};
