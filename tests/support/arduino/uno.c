/* An Uno in simavr, with the interface of core.cpp. */
#include <simavr/avr_twi.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { START, WRITE, READ, STOP };
enum { MHZ = 16, BYTE_CYCLES = 1500, ROOM = 1 << 16, OUT_OPCODE = 0x17 };

double now_us;
int (*on_bus)(int bus, int kind, int value);
int lowest_sp = 0xFFFF;
static avr_t *avr;
static struct {
    uint8_t bytes[ROOM];
    uint16_t put, taken;
} coming, going;

static void on_uart(avr_irq_t *irq, uint32_t value, void *unused) {
    going.bytes[going.put++] = (uint8_t)value;
}

static void on_twi(avr_irq_t *irq, uint32_t value, void *answer) {
    const avr_twi_msg_irq_t message = {.u.v = value};
    const uint8_t kind = message.u.twi.msg, address = message.u.twi.addr;
    now_us = (double)avr->cycle / MHZ;
    if (kind & TWI_COND_STOP)
        on_bus(0, STOP, 0);
    if ((kind & TWI_COND_START && on_bus(0, START, address)) ||
        (kind & TWI_COND_WRITE && on_bus(0, WRITE, message.u.twi.data)))
        avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_ACK, address, 1));
    if (kind & TWI_COND_READ)
        avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_READ, address, on_bus(0, READ, 0)));
}

static avr_irq_t *uart(int which) {
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static avr_irq_t *twi(int which) {
    return avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), which);
}

void load(const char *path) {
    elf_firmware_t image = {0};
    uint32_t no_echo_and_no_naps = 0;
    elf_read_firmware(path, &image);
    image.frequency = MHZ * 1000000;
    avr_init(avr = avr_make_mcu_by_name("atmega328p"));
    avr_load_firmware(avr, &image);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_and_no_naps);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_uart, 0);
    avr_irq_register_notify(twi(TWI_IRQ_OUTPUT), on_twi, twi(TWI_IRQ_INPUT));
}

void run_until(double until_us) {
    static avr_cycle_count_t next_byte;
    while (avr->cycle < until_us * MHZ && avr_run(avr) != cpu_Crashed) {
        /* Between the `out` instructions that write its halves, the pointer can seem too low. */
        const int sp = avr->data[R_SPH] << 8 | avr->data[R_SPL];
        const int is_out = avr->flash[avr->pc + 1] >> 3 == OUT_OPCODE;
        lowest_sp = sp < lowest_sp && !is_out ? sp : lowest_sp;
        if (coming.taken != coming.put && avr->cycle > next_byte) {
            avr_raise_irq(uart(UART_IRQ_INPUT), coming.bytes[coming.taken++]);
            next_byte = avr->cycle + BYTE_CYCLES;
        }
    }
    now_us = until_us;
}

void to_sketch(const uint8_t *bytes, int count) {
    while (count--)
        coming.bytes[coming.put++] = *bytes++;
}

int from_sketch(void) {
    return going.taken == going.put ? -1 : going.bytes[going.taken++];
}
