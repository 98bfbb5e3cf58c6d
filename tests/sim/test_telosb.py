import pytest

from jounce.sim.air import Air
from jounce.sim.errors import FirmwareError

STOP = "WDTCTL = 0x5A80;"
FAST = STOP + "BCSCTL1 = 0x87; DCOCTL = 0xB1;"
UART = FAST + "P3SEL = 0xC0; U1CTL = 0x11; U1TCTL = 0x20; U1BR0 = 36; U1MCTL = 0x29; ME2 = 0x30;"
UART += "U1CTL = 0x10;"
ADC = "P6SEL = 7; ADC12CTL0 = 0x0690; ADC12CTL1 = 0x0202; ADC12MCTL1 = 1; ADC12MCTL2 = 0x82;"
CONVERT = "ADC12CTL0 |= 3; while (!(ADC12IFG & 4));"
UNLOCK = FAST + "FCTL2 = 0xA54B; FCTL3 = 0xA500;"
INFO = "*(volatile uint16_t *)0x1080"
SPI = """
#define BYTE(b) ({ U0TXBUF = (b); while (!(IFG1 & 0x40)); U0RXBUF; })
#define SEND(...) ({ static const uint8_t d[] = {__VA_ARGS__}; uint8_t last; P4OUT &= ~4; \\
    for (unsigned i = 0; i < sizeof d; i++) last = BYTE(d[i]); P4OUT |= 4; last; })
P4OUT = 0xB4; P4DIR = 0xF4; P3SEL = 0x0E; U0CTL = 0x17; U0TCTL = 0xA2; U0BR0 = 2; ME1 = 0x40;
U0CTL = 0x16;
"""
RADIO = FAST + SPI + "for (volatile int i = 0; i < 500; i++); P4OUT |= 0x40; SEND(1);"
RADIO_ON = RADIO + "while (!(SEND(0) & 0x40));"


def test_the_timer_follows_the_crystal(tiny):
    body = STOP + "TACCR0 = 1024; TACCTL0 = 0x10; TACTL = 0x120; for (;;) SLEEP(0xD8)"
    board = tiny("telosb", body, "TACCR0 += 1024; out[0]++", seconds=100.11, clock_error=0.01)
    assert board.out() == 3232
    assert board.power_states()["cpu deep sleep"] > 99.5
    assert board.peak_stack_bytes < 12


def test_the_uart_echoes_at_the_speed_of_the_line(tiny):
    board = tiny("telosb", UART + "IE2 = 0x10", "U1TXBUF = U1RXBUF + 1")
    board.uart_write(bytes(range(200)))
    board.run(0.01)
    first = board.uart_read()
    board.run(0.01)
    assert len(first) in (113, 114)
    assert first + board.uart_read() == bytes(range(1, 201))


def test_the_uart_is_deaf_in_deep_sleep(tiny):
    board = tiny("telosb", UART + "IE2 = 0x10; SLEEP(0xD8)", "out[0]++")
    board.uart_write(b"hello")
    board.run(0.1)
    assert board.out() == 0


@pytest.mark.parametrize(
    ("sensor", "select", "counts_per_g"),
    [
        ("mma7260q", "", 993),
        ("mma7260q", "P6DIR = P6OUT = 8;", 745),
        ("mma7260q", "P2DIR = P2OUT = 0x40;", 372),
        ("mma7260q", "P6DIR = P6OUT = 8; P2DIR = P2OUT = 0x40;", 248),
        ("adxl335", "", 410),
    ],
)
def test_analog_sensors(tiny, sensor, select, counts_per_g):
    body = select + ADC + CONVERT + "out[0] = ADC12MEM0; out[1] = ADC12MEM1; out[2] = ADC12MEM2"
    board = tiny("telosb", body, sensor=sensor, motion=lambda _: (1, -1, 99))
    assert [board.out(n) for n in range(3)] == [2048 + counts_per_g, 2048 - counts_per_g, 4095]


def test_the_watchdog_runs_from_reset(tiny):
    board = tiny("telosb", "out[0] = IFG1 & 1; for (;;)", seconds=0.05)
    assert board.resets == ["power", "watchdog"]
    assert board.out() == 1
    assert tiny("telosb", "WDTCTL = 0x5A0C; SLEEP(0xD8)", seconds=1.05).resets == ["power"]
    assert tiny("telosb", "WDTCTL = 0x5A0C; SLEEP(0xD8)", seconds=1.15).resets[1:] == ["watchdog"]


def test_flash_only_clears_bits_and_can_lose_power(tiny):
    writes = f"FCTL1 = 0xA540; {INFO} = 0xFF00; {INFO} = 0x0FF0;"
    assert tiny("telosb", UNLOCK + writes).read_memory(0x1080, 2) == b"\x00\x0f"
    erase = f"if ({INFO} == 0) {{ FCTL1 = 0xA502; {INFO} = 0; }}"
    board = tiny("telosb", UNLOCK + erase, seconds=0)
    board.write_memory(0x1080, bytes(128))
    board.cut_power_during_flash(1)
    board.run(0.1)
    assert board.resets == ["power", "power"]
    assert len(set(board.read_memory(0x1080, 128))) > 50


def test_leds(tiny):
    assert tiny("telosb", "P5OUT = 0x20; P5DIR = 0x70").leds == {"red", "blue"}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("*(volatile uint16_t *)0x1C0 = 1", "no such register"),
        ("*(volatile uint8_t *)0x160 = 1", "wrong width"),
        (ADC + "ADC12CTL0 = 0x0680;" + CONVERT, "without powering"),
        (ADC + "ADC12CTL0 = 0x0090;" + CONVERT, "sample time is too short"),
        (ADC + "P6SEL = 3;" + CONVERT, "converted A2 without selecting"),
        (ADC + "ADC12CTL0 |= 3; out[0] = ADC12MEM0", "before the conversion"),
        (ADC + CONVERT + "ADC12MCTL0 = 4", "while ENC"),
        (UART + "U1TXBUF = 1; SLEEP(0xD8)", "LPM3"),
        (UART + "U1TXBUF = 1; U1TXBUF = 2; U1TXBUF = 3", "before the last"),
        (UART + "BCSCTL1 = 0x84; U1TXBUF = 1", "baud"),
        (UNLOCK + f"FCTL2 = 0xA5C5; FCTL1 = 0xA540; {INFO} = 0", "flash clock"),
        (f"{INFO} = 0", "without unlocking"),
        ("TACTL = 0x110", "continuous mode"),
        ("P1IFG = P1IE = 2", "handler used the multiplier"),
        ("volatile char a[10200]; a[out[1]] = 1", "ran into the variables"),
        (RADIO + "SEND(3)", "crystal was stable"),
        (FAST + SPI + "P4OUT |= 0x40; SEND(1)", "did not reset"),
        (RADIO + "P4OUT &= ~0x80; SEND(0)", "HOLD"),
        (RADIO + "U0BR0 = 9; P4OUT &= ~4; U0TXBUF = 0; P4OUT |= 4", "still shifting"),
    ],
)
def test_mistakes_are_refused(tiny, body, cause):
    with pytest.raises(FirmwareError, match=f"virtual TelosB after .*{cause}"):
        tiny("telosb", STOP + body, "out[0] = out[1] * out[2]", sensor="adxl335")


@pytest.mark.parametrize(
    ("destination", "chances", "heard", "acknowledged"),
    [(7, {}, 0x80, True), (8, {}, None, False), (7, {"loss": 1}, None, False)],
)
def test_frames_are_filtered_and_acknowledged(tiny, destination, chances, heard, acknowledged):
    receiver = tiny(
        "telosb",
        RADIO_ON + "SEND(0x11, 0x0A, 0xF2); SEND(0xE8, 0x80, 0x22, 0, 7, 0); SEND(3);"
        "while (!(P1IN & 1)); for (int i = 0; i < 13; i++) out[i] = SEND(0x7F, 0)",
        seconds=0.01,
    )
    sender = tiny(
        "telosb",
        RADIO_ON + f"SEND(0x3E, 12, 0x61, 0x88, 9, 0x22, 0, {destination}, 0, 1, 0, 0xAB); SEND(3);"
        "for (volatile int i = 0; i < 9000; i++); SEND(5);"
        "while (!(P1IN & 1)); for (int i = 0; i < 4; i++) out[i] = SEND(0x7F, 0)",
        seconds=0.01,
    )
    air = Air([receiver, sender], **chances)
    air.log = []
    air.run(0.05)
    assert air.log[0].end_s - air.log[0].start_s == pytest.approx(18 * 32e-6)
    assert (receiver.out(10), receiver.out(12) & 0x80) == ((0xAB, heard) if heard else (0, 0))
    assert ([sender.out(n) for n in range(4)] == [5, 2, 0, 9]) == acknowledged
