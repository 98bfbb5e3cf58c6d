#include "jounce_frame.h"

enum { ESCAPE = 0x7D, FLIP = 0x20, ACKNOWLEDGED = 0x44, UNACKNOWLEDGED = 0x45 };
enum { HEADER_BYTES = 8, CRC_BYTES = 2 };

uint16_t jounce_crc(uint16_t crc, const uint8_t *bytes, unsigned count) {
    while (count--) {
        unsigned top = (unsigned)(crc >> 8) ^ *bytes++;
        top ^= top >> 4;
        crc = (uint16_t)((unsigned)crc << 8 ^ top << 12 ^ top << 5 ^ top);
    }
    return crc;
}

static void put_escaped(const uint8_t *bytes, unsigned count, void (*put)(uint8_t)) {
    while (count--) {
        unsigned byte = *bytes++;
        if (byte == JOUNCE_FRAME_FLAG || byte == ESCAPE) {
            put(ESCAPE);
            put((uint8_t)(byte ^ FLIP));
        } else {
            put((uint8_t)byte);
        }
    }
}

void jounce_frame_write(const jounce_packet *packet, void (*put)(uint8_t byte)) {
    const uint8_t header[] = {
        UNACKNOWLEDGED,
        0,
        (uint8_t)(packet->destination >> 8),
        (uint8_t)packet->destination,
        (uint8_t)(packet->source >> 8),
        (uint8_t)packet->source,
        packet->length,
        packet->group,
        packet->kind,
    };
    const uint16_t crc =
        jounce_crc(jounce_crc(0, header, sizeof header), packet->payload, packet->length);
    const uint8_t trailer[] = {(uint8_t)crc, (uint8_t)(crc >> 8)};

    put(JOUNCE_FRAME_FLAG);
    put_escaped(header, sizeof header, put);
    put_escaped(packet->payload, packet->length, put);
    put_escaped(trailer, sizeof trailer, put);
    put(JOUNCE_FRAME_FLAG);
}

static bool decode(const uint8_t *bytes, unsigned count, jounce_packet *packet) {
    const unsigned start = bytes[0] == ACKNOWLEDGED ? 2 : 1;
    const uint8_t *header = bytes + start;
    if ((bytes[0] != ACKNOWLEDGED && bytes[0] != UNACKNOWLEDGED) ||
        count < start + HEADER_BYTES + CRC_BYTES)
        return false;

    const unsigned length = count - start - HEADER_BYTES - CRC_BYTES;
    const unsigned crc = (unsigned)bytes[count - 1] << 8 | bytes[count - 2];
    if (header[0] != 0 || header[5] != length || length > JOUNCE_MAX_PAYLOAD ||
        jounce_crc(0, bytes, count - CRC_BYTES) != crc)
        return false;

    packet->destination = jounce_get16(header + 1);
    packet->source = jounce_get16(header + 3);
    packet->length = header[5];
    packet->group = header[6];
    packet->kind = header[7];
    for (unsigned i = 0; i < length; i++) /* volatile, or it could become a call of memcpy */
        ((volatile uint8_t *)packet->payload)[i] = header[HEADER_BYTES + i];
    return true;
}

static bool end_frame(jounce_frame_reader *reader, jounce_packet *packet) {
    const bool broken = reader->spoiled || reader->escaped;
    const bool intact = !broken && reader->length && decode(reader->bytes, reader->length, packet);
    if (!intact && (broken || reader->length))
        reader->bad_frames++;
    reader->length = 0;
    reader->escaped = reader->spoiled = false;
    return intact;
}

bool jounce_frame_read(jounce_frame_reader *reader, unsigned byte, jounce_packet *packet) {
    if (byte == JOUNCE_FRAME_FLAG)
        return end_frame(reader, packet);
    if (byte == ESCAPE ? reader->escaped : reader->length == sizeof reader->bytes)
        reader->spoiled = true;
    else if (byte != ESCAPE)
        reader->bytes[reader->length++] = (uint8_t)(byte ^ (reader->escaped ? (unsigned)FLIP : 0u));
    reader->escaped = byte == ESCAPE;
    return false;
}
