/* TIMER0 on the crystal: the time, sleep and the sampling interrupts. */
#include "microbit.h"

enum { SAMPLING, WAKING, READING }; /* compare channels */
enum { BITS_32 = 3, DIVIDE_BY_512 = 9, SOONEST_ALARM = 2 };
enum { EVENT_MODE = 1, RISING = 1 << 16, FALLING = 2 << 16 };
#define COMPARE_INTERRUPT(channel) (1UL << (16 + (channel)))

volatile bool woken;
static volatile sampling_handler sampler;

void timer_start(void) {
    TIMER0_BITMODE = BITS_32;
    TIMER0_PRESCALER = DIVIDE_BY_512;
    TIMER0_INTENSET = COMPARE_INTERRUPT(SAMPLING) | COMPARE_INTERRUPT(WAKING);
    TIMER0_TASKS_START = 1;
}

uint32_t board_ticks(void) {
    TIMER0_TASKS_CAPTURE(READING) = 1;
    return TIMER0_CC(READING);
}

void delay_us(unsigned microseconds) {
    /* A turn takes at least three cycles. */
    for (unsigned turns = microseconds * ((CPU_MHZ + 2) / 3); turns; turns--)
        __asm__ volatile("");
}

/* The timer only signals a match, so a tick that passed while it was being written is set again. */
static void set_alarm(unsigned channel, uint32_t tick) {
    TIMER0_CC(channel) = tick;
    for (uint32_t now; (int32_t)((now = board_ticks()) - tick) >= 0;)
        TIMER0_CC(channel) = tick = now + SOONEST_ALARM;
}

void board_sleep(uint32_t deadline) {
    if (!woken)
        set_alarm(WAKING, deadline);
    interrupts_off();
    while (!woken) {
        __asm__ volatile("wfi"); /* a pending interrupt ends it even while masked */
        interrupts_on();
        interrupts_off();
    }
    woken = false;
    interrupts_on();
}

static void take_sample(bool data_ready) {
    if (sampler && sampler(data_ready))
        woken = true;
}

void on_timer(void) {
    if (take_event(&TIMER0_EVENTS_COMPARE(WAKING)))
        woken = true;
    if (take_event(&TIMER0_EVENTS_COMPARE(SAMPLING)))
        take_sample(false);
}

void on_data_ready(void) {
    if (take_event(&GPIOTE_EVENTS_IN(0)))
        take_sample(true);
}

void board_start_sampling(sampling_handler handler) {
    sampler = handler;
}

void board_stop_sampling(void) {
    sampler = 0;
    GPIOTE_INTENCLR = 1;
    GPIOTE_CONFIG(0) = 0;
}

void board_set_sampling_alarm(uint32_t tick) {
    set_alarm(SAMPLING, tick);
}

void board_watch_data_ready(unsigned pin, bool rising) {
    pin_configure(pin, rising ? PIN_PULLS_DOWN : PIN_PULLS_UP);
    GPIOTE_CONFIG(0) = EVENT_MODE | pin << 8 | (rising ? RISING : FALLING);
    GPIOTE_EVENTS_IN(0) = 0;
    GPIOTE_INTENSET = 1;
}
