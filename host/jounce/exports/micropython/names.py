"""The names that a MicroPython module cannot take."""

import keyword
import re

from jounce.errors import JounceError

_MODULES = """
    aioble aioespnow alif apa106 argparse array asyncio audio binascii bluetooth btree builtins
    cmath collections cryptolib deflate dht ds18x20 errno esp esp32 espnow ffi flashbdev framebuf
    gc gzip hashlib heapq inisetup io json lcd160cr log lwip machine marshal math microbit
    micropython mimxrt mip music neopixel network nrf ntptime onewire openamp os platform power
    pyb radio random re requests rp2 samd select socket speech ssl stm string struct sys termios
    time tls uctypes vfs weakref webrepl webrepl_setup websocket zephyr zlib zsensor
"""
"""What the ports build in or freeze. Many also answer to their name with a `u` before it."""
_RUN_AT_START = ("boot", "main")
_C_PREFIXES = re.compile(r"(mp|mpy|mpz|nlr|qstr|vstr)(_.*)?")
"""With one of these, the model's `NAME_init` or `NAME_push` could be one of MicroPython's own."""


def require_module_name(name: str) -> None:
    """Case is ignored, as the FAT file system of a board ignores it."""
    folded = name.lower()
    if keyword.iskeyword(name):
        problem = "it is a Python keyword"
    elif {folded, folded.removeprefix("u")} & {*_MODULES.split()}:
        problem = "MicroPython has a module of that name"
    elif folded in _RUN_AT_START:
        problem = f"a board runs {folded}.py when it starts"
    elif _C_PREFIXES.fullmatch(folded):
        problem = "its identifiers would clash with MicroPython's C"
    else:
        return
    raise JounceError(
        f"The name {name!r} cannot be used: {problem}. Give another --name.", "name_taken", "name"
    )
