"""The names that a model cannot take, because its header would hide another header.

Case is ignored, as the file systems of Windows and macOS ignore it.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import jounce_codegen
from jounce.errors import JounceError
from jounce.files import firmware_folder

_INCLUDE = re.compile(r'#\s*include\s*[<"](\w+)\.h[>"]')
_CLASHING_IDENTIFIERS = ("jounce", "score", "feature", "window")
"""With one of these as their prefix, the model's C identifiers could clash with others."""

# The headers below are included by other headers, so jounce's own sources do not show them.
_C_LIBRARY = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
    stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath
    threads time uchar wchar wctype
    alloca endian fcntl features malloc newlib pthread reent sched strings unistd
"""
ARDUINO_HEADERS = """
    ArduinoAPI Binary Client Common Compat HardwareI2C HardwareSerial HardwareSPI Interrupts
    IPAddress PluggableUSB Print Printable RingBuffer Server SPI Stream Udp USBAPI USBCore USBDesc
    WCharacter WInterrupts WMath WProgram WString WVariant
    common_inc delay Esp esp_arduino_version FreeRTOS HardwarePWM itoa mbed new pgmspace
    pins_arduino pulse rtos stdlib_noniso Tone tusb twi Uart USBSerial variant wiring wiring_analog
    wiring_constants wiring_digital wiring_private wiring_shift
    Arduino_BMI270_BMM150 Arduino_LSM9DS1 BoschSensorClass LSM9DS1 M5GFX M5Unified
"""
"""The cores for the AVR, nRF52, ESP32 and Mbed, and the libraries that the examples bring in."""
SDK_HEADERS = """
    pico tusb tusb_config
    esp_assert esp_attr esp_bit_defs esp_compiler esp_err esp_heap_caps esp_idf_version
    esp_intr_alloc esp_rom_sys esp_system esp_types FreeRTOS FreeRTOSConfig portmacro spinlock
    autoconf cmsis_core soc
"""
"""The Pico SDK, ESP-IDF and Zephyr keep their other headers in folders, where none is hidden."""


def require_free_name(name: str, framework_headers: str = "") -> None:
    headers = [*_included_headers(), *_C_LIBRARY.split(), *framework_headers.split()]
    if hidden := _same_name(name, headers):
        problem = f"{name}.h would hide {hidden}.h, which the exported code or its framework needs"
    elif _same_name(name, _CLASHING_IDENTIFIERS):
        problem = "its identifiers would clash with other C"
    else:
        return
    raise JounceError(
        f"The name {name!r} cannot be used: {problem}. Give another --name.", "name_taken", "name"
    )


def _same_name(name: str, others: Iterable[str]) -> str | None:
    return next((each for each in others if each.lower() == name.lower()), None)


@cache
def _included_headers() -> list[str]:
    """The headers that the generated code, the adapter or any example includes."""
    sources = [
        *Path(__file__).with_name("templates").rglob("*.j2"),
        *Path(jounce_codegen.__file__).parent.rglob("*.j2"),
        *(firmware_folder() / "link").glob("*.[ch]"),
    ]
    return [name for path in sources for name in _INCLUDE.findall(path.read_text(encoding="utf-8"))]
