/* I2C on TWI0, at 400 kHz. The block can lock up (anomaly 56), so every wait has a limit. */
#include "microbit.h"
#include "sensor.h"

enum { ENABLED = 5, FREQUENCY_400K = 0x06680000, SUSPEND_AFTER_BYTE = 1, STOP_AFTER_BYTE = 2 };
enum { POLLS_PER_BYTE = 100 * CPU_MHZ, RECOVERY_PULSES = 18, HALF_CLOCK_US = 5 };
enum { RESUME_US = 5 }; /* two clocks: an nRF51 may lock up if it is resumed sooner */
enum { STOPPED = 1 << 1, RXDREADY = 1 << 2, TXDSENT = 1 << 7, ERROR = 1 << 9 };
enum { RELEASED = PIN_IS_OPEN_DRAIN | PIN_PULLS_UP };

/* Inline, since a call for each byte of each sample would cost a logging node 0.3 uA. */
static inline __attribute__((always_inline)) bool await(volatile uint32_t *event) {
    for (unsigned polls = POLLS_PER_BYTE; !TWI0_EVENTS_ERROR;) {
        if (take_event(event))
            return true;
        if (!bus_pause(&polls))
            break;
    }
    return false;
}

static void set_line(unsigned pin, bool high) {
    pin_write(pin, high);
    delay_us(HALF_CLOCK_US);
}

/* A part that was cut off in mid-byte lets go once it has been clocked to the end of it. */
static void free_bus(unsigned scl, unsigned sda) {
    set_line(scl, true);
    set_line(sda, true);
    pin_configure(scl, RELEASED | PIN_DRIVES);
    pin_configure(sda, RELEASED | PIN_DRIVES);
    set_line(scl, false);
    for (unsigned pulse = 0; pulse < RECOVERY_PULSES && !pin_read(sda); pulse++) {
        set_line(scl, true);
        set_line(scl, false);
    }
    set_line(sda, false);
    set_line(scl, true);
    set_line(sda, true);
    pin_configure(scl, RELEASED);
    pin_configure(sda, RELEASED);
}

static void open(unsigned scl, unsigned sda) {
    TWI0_EVENTS_ERROR = 0;
    TWI0_ENABLE = 0;
    if (IS_NRF51) {
        TWI0_POWER = 0;
        delay_us(HALF_CLOCK_US);
        TWI0_POWER = 1;
    }
    free_bus(scl, sda);
    TWI0_EVENTS_TXDSENT = 0;
    TWI0_EVENTS_RXDREADY = 0;
    TWI0_EVENTS_STOPPED = 0;
    TWI0_PSELSCL = scl;
    TWI0_PSELSDA = sda;
    TWI0_FREQUENCY = FREQUENCY_400K;
    TWI0_INTENSET = STOPPED | RXDREADY | TXDSENT | ERROR; /* only to end bus_pause */
    TWI0_ENABLE = ENABLED;
}

static bool abandon(void) {
    TWI0_EVENTS_ERROR = 0;
    TWI0_ERRORSRC = TWI0_ERRORSRC; /* cppcheck-suppress selfAssignment ; writing a bit clears it */
    TWI0_TASKS_STOP = 1;
    await(&TWI0_EVENTS_STOPPED);
    return false;
}

static bool send(unsigned address, const uint8_t *bytes, unsigned count) {
    bus_begin();
    TWI0_SHORTS = 0;
    TWI0_ADDRESS = address;
    for (unsigned i = 0; i < count; i++) {
        TWI0_TXD = bytes[i];
        if (i == 0)
            TWI0_TASKS_STARTTX = 1;
        if (!await(&TWI0_EVENTS_TXDSENT))
            return abandon();
    }
    return true;
}

static bool stop(void) {
    TWI0_TASKS_STOP = 1;
    return await(&TWI0_EVENTS_STOPPED);
}

static bool receive(unsigned address, uint8_t *bytes, unsigned count) {
    bus_begin();
    TWI0_ADDRESS = address;
    TWI0_SHORTS = count == 1 ? STOP_AFTER_BYTE : SUSPEND_AFTER_BYTE;
    TWI0_TASKS_STARTRX = 1;
    while (count--) {
        if (!await(&TWI0_EVENTS_RXDREADY))
            return abandon();
        *bytes++ = (uint8_t)TWI0_RXD;
        if (count == 1)
            TWI0_SHORTS = STOP_AFTER_BYTE;
        if (count && IS_NRF51)
            delay_us(RESUME_US);
        if (count)
            TWI0_TASKS_RESUME = 1;
    }
    return await(&TWI0_EVENTS_STOPPED);
}

static bool write(unsigned address, unsigned reg, unsigned value) {
    const uint8_t bytes[] = {(uint8_t)reg, (uint8_t)value};
    return send(address, bytes, sizeof bytes) && stop();
}

static bool read(unsigned address, unsigned reg, uint8_t *bytes, unsigned count) {
    const uint8_t first = (uint8_t)reg;
    return send(address, &first, 1) && receive(address, bytes, count);
}

static void open_onboard(void) {
    open(PIN_ONBOARD_SCL, PIN_ONBOARD_SDA);
}

static void open_external(void) {
    open(PIN_SCL, PIN_SDA);
}

bool onboard_transfer(unsigned address, uint8_t *bytes, unsigned count, bool reading) {
    const uint32_t sampling = 1 << GPIOTE_IRQ | 1 << TIMER_IRQ;
    NVIC_ICER = sampling;
    __asm__ volatile("dsb\n\tisb" : : : "memory");
    const bool was_external = TWI0_ENABLE && TWI0_PSELSCL != PIN_ONBOARD_SCL;
    open_onboard();
    const bool done =
        reading ? receive(address, bytes, count) : send(address, bytes, count) && stop();
    if (was_external)
        open_external();
    else if (!done)
        open_onboard();
    NVIC_ISER = sampling;
    return done;
}

const sensor_bus onboard_i2c = {open_onboard, write, read, PIN_ONBOARD_READY,
                                ONBOARD_READY_INVERTED};
const sensor_bus external_i2c = {open_external, write, read, PIN_EXTERNAL_READY, false};
