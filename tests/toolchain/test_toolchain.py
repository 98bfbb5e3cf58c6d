import re
import struct

import pytest

from jounce.deploy.image import Image, check_image, read_image
from jounce.deploy.msp430_repair import repair_subtractions
from jounce.deploy.toolchain import Toolchain
from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS
from jounce.hardware.cpus import CPUS, MSP430
from jounce.sim.bare import BareProgram
from jounce.zig import CompilerError

SUBTRACTION = """
void subtract(int *y, const int *x, int m, int n) { for (int i = 0; i < n; i++) y[i] = x[i] - m; }
"""


def subtract_ten(sources, flags=()):
    program = BareProgram(MSP430, sources, ["subtract"], flags)
    x, y = program.allocate(struct.pack("<3h", 1, 100, -5)), program.allocate(6)
    program.call("subtract", y, x, 10, 3)
    return struct.unpack("<3h", program.read(y, 6))


def test_the_compiler_still_swaps_subtractions(tmp_path):
    """When this fails, the repair has become a bug of its own: remove it."""
    (tmp_path / "a.c").write_text(SUBTRACTION)
    assembly = Toolchain(MSP430).unrepaired_assembly(tmp_path / "a.c")
    assert subtract_ten({"a.S": re.sub(";.*", "", assembly)}) == (9, -90, 15)


@pytest.mark.parametrize("level", ["-Oz", "-Os", "-O2"])
def test_repaired_subtractions_are_right(level):
    assert subtract_ten({"a.c": SUBTRACTION}, [level]) == (-9, 90, -15)


@pytest.mark.parametrize("size", ["", ".b"])
@pytest.mark.parametrize(("a", "b"), [(5, 3), (3, 5), (4, 4), (0, 0), (0, 255), (128, 1)])
def test_the_repair_gives_the_flags_of_a_true_subtraction(size, a, b):
    def run(body):
        source = f".global f\nf:\n{body}\nmov r2, r12\nret"
        program = BareProgram(MSP430, {"a.S": source}, ["f"])
        return program.call("f", program.allocate(bytes([a, 0])), b, a).result

    assert run(repair_subtractions(f"\tsub{size}\t@r12+, r13")) == run(f"sub{size} r13, r14")


def test_inline_assembly_is_left_alone():
    source = 'int f(int *p, int m) { __asm__("sub @%1+, %0" : "+r"(m), "+r"(p)); return m; }'
    program = BareProgram(MSP430, {"a.c": source}, ["f"])
    assert program.call("f", program.allocate(b"\x03\x00"), 10).result == 7


@pytest.mark.parametrize("cpu", CPUS.values(), ids=CPUS)
@pytest.mark.parametrize(
    "source",
    [
        "int f(int x) { return x * 1.7f; }",
        "void *malloc(unsigned); void *f() { return malloc(1); }",
    ],
)
def test_float_and_heap_do_not_link(cpu, source):
    with pytest.raises(CompilerError, match=r"undefined (symbol|reference)"):
        BareProgram(cpu, {"a.c": source}, ["f"])


def test_an_image_comes_back_from_its_hex(tmp_path):
    image = Image(((0x4000, bytes(range(200))), (0x3FFF0, b"high")))
    (tmp_path / "a b.hex").write_text("\ufeff" + image.to_hex(), "utf-8", newline="\r\n")
    assert read_image(tmp_path / "a b.hex") == image


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "neither ELF nor"),
        (b"time,x,y,z", "neither ELF nor"),
        (b"\x7fELF\x01\x01", "not a usable"),
        (b":0400000001020304F2\n", "cut short"),
        (b":0400000001020304F3\n:00000001FF", "checksum"),
        (b":00000001FF", "no code"),
    ],
)
def test_a_bad_image_is_refused(tmp_path, content, cause):
    (tmp_path / "image").write_bytes(content)
    with pytest.raises(JounceError, match=cause):
        read_image(tmp_path / "image")


@pytest.mark.parametrize("board", BOARDS)
def test_an_image_is_accepted_for_its_own_board_only(board):
    images = {
        "telosb": Image(((0x4000, b"\xff\x3f"), (0xFFFE, b"\x00\x40"))),
        "microbit-v1": Image(((0, struct.pack("<II", 0x20004000, 0xC1)),)),
        "microbit-v2": Image(((0, struct.pack("<II", 0x20020000, 0xC1)),)),
    }
    check_image(images.pop(board), BOARDS[board])
    for image in images.values():
        with pytest.raises(JounceError, match="not built for"):
            check_image(image, BOARDS[board])


@pytest.mark.parametrize("jump", ["jmp", "jeq"])
def test_a_jump_that_is_out_of_reach_is_lengthened(jump, tmp_path):
    far = "\n".join(["nop"] * 600)
    source = (
        f".global f\nf:\ntst r12\n{jump} .Lfar\n{far}\nmov #1, r12\nret\n.Lfar:\nmov #2, r12\nret"
    )
    Toolchain(MSP430).assemble(source, tmp_path / "a.o")
    program = BareProgram(MSP430, {"a.S": (tmp_path / "a.s").read_text()}, ["f"])
    assert [program.call("f", value).result for value in (0, 7)] == [2, 2 if jump == "jmp" else 1]
