/* TinyOS serial framing: Active Message packets to bytes, and back. */
#ifndef JOUNCE_FRAME_H
#define JOUNCE_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#define JOUNCE_MAX_PAYLOAD 28u
#define JOUNCE_BROADCAST 0xFFFFu
#define JOUNCE_FRAME_FLAG 0x7Eu

typedef struct {
    uint16_t destination, source;
    uint8_t group, kind, length;
    uint8_t payload[JOUNCE_MAX_PAYLOAD];
} jounce_packet;

/* Starts as all zeros. */
typedef struct {
    uint8_t bytes[JOUNCE_MAX_PAYLOAD + 12]; /* protocol, sequence, header and CRC too */
    uint8_t length;
    bool escaped, spoiled;
    uint16_t bad_frames;
} jounce_frame_reader;

/* Polynomial 0x1021, most significant bit first. */
uint16_t jounce_crc(uint16_t crc, const uint8_t *bytes, unsigned count);

void jounce_frame_write(const jounce_packet *packet, void (*put)(uint8_t byte));

/* True when this byte ends an intact frame, which is then in `packet`. */
bool jounce_frame_read(jounce_frame_reader *reader, unsigned byte, jounce_packet *packet);

static inline uint16_t jounce_get16(const uint8_t *bytes) {
    return (uint16_t)((unsigned)bytes[0] << 8 | bytes[1]);
}

#endif
