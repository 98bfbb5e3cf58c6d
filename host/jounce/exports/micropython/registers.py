"""How the example starts and reads each sensor, from the data sheets."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from jounce.deploy.firmware.plan import SensorSetup
from jounce_codegen.quantities import ACCELERATION, ROTATION


class Write(NamedTuple):
    register: int
    value: int
    about: str
    then_wait_ms: int = 0


@dataclass(frozen=True)
class Registers:
    identity: tuple[int, int]
    """A register, and what it reads."""
    writes: list[Write]
    ready: tuple[int, int]
    """The status register, and the bits that announce a sample."""
    data: int
    is_big_endian: bool
    mg: Fraction
    """One count, in milli-g."""
    gyro_scale: Fraction = Fraction()
    """One count, in tenths of a degree a second."""
    offsets: tuple[int, int] = (0, 0)
    """Where in the data the accelerometer's x is, and the gyroscope's."""
    settling: int = 1
    """How many samples to discard after the start."""


def _range_codes(setup: SensorSetup) -> tuple[int, int]:
    """0 to 3 for 2 to 16 g, and for 250 to 2000 degrees a second."""
    mg, gyro = setup.ranges[ACCELERATION], setup.ranges.get(ROTATION, 2500)
    return (mg // 2000).bit_length() - 1, (gyro // 2500).bit_length() - 1


def _cleared(**registers: int) -> list[Write]:
    """For a part with no reset, on which an earlier program may have left filters or offsets."""
    return [Write(register, 0, f"{name}: off") for name, register in registers.items()]


def _mpu6050(setup: SensorSetup) -> Registers:
    (code, gyro_code), has_gyro = _range_codes(setup), ROTATION in setup.ranges
    corners_hz = (184, 94, 44, 21, 10, 5)
    corner_hz = next((hz for hz in corners_hz if 2000 * hz <= setup.rate_millihz), 5)
    gyro_clock = [Write(0x6B, 0x01, "PWR_MGMT_1: take the gyroscope's clock")] * has_gyro
    writes = [
        Write(0x6B, 0x80, "PWR_MGMT_1: reset", 100),
        Write(0x6B, 0x00, "PWR_MGMT_1: wake"),
        *(gyro_clock or [Write(0x6C, 0x07, "PWR_MGMT_2: the gyroscope stands by")]),
        Write(0x1A, corners_hz.index(corner_hz) + 1, f"CONFIG: low-pass at {corner_hz} Hz"),
        Write(0x19, 1_000_000 // setup.rate_millihz - 1, "SMPLRT_DIV: the rate"),
        Write(0x1B, gyro_code << 3, "GYRO_CONFIG: the range"),
        Write(0x1C, code << 3, "ACCEL_CONFIG: the range"),
        Write(0x37, 0x20, "INT_PIN_CFG: hold the flag until it is read"),
        Write(0x38, 0x01, "INT_ENABLE: flag each sample", 50),
    ]
    gyro_scale = 10 / Fraction(("131", "65.5", "32.8", "16.4")[gyro_code])
    mg = Fraction(setup.ranges[ACCELERATION], 32768)
    return Registers((0x75, 0x68), writes, (0x3A, 0x01), 0x3B, True, mg, gyro_scale, (0, 8))


def _lsm6ds3(setup: SensorSetup) -> Registers:
    (code, gyro_code), has_gyro = _range_codes(setup), ROTATION in setup.ranges
    rate = (12_500, 26_000, 52_000, 104_000, 208_000).index(setup.rate_millihz) + 1 << 4
    writes = [
        Write(0x12, 0x01, "CTRL3_C: reset", 2),
        Write(0x12, 0x44, "CTRL3_C: block update, and count addresses up"),
        *[Write(0x11, rate | gyro_code << 2, "CTRL2_G: the rate and range")] * has_gyro,
        Write(0x10, rate | (0, 2, 3, 1)[code] << 2, "CTRL1_XL: the rate and range", 100),
    ]
    mg, gyro_scale = Fraction("0.061") * 2**code, Fraction("0.0875") * 2**gyro_code
    ready, data, offsets = (0x03, 0x22, (6, 0)) if has_gyro else (0x01, 0x28, (0, 0))
    return Registers((0x0F, 0x6A), writes, (0x1E, ready), data, False, mg, gyro_scale, offsets, 4)


def _lis3dh(setup: SensorSetup) -> Registers:
    code, _ = _range_codes(setup)
    rate = (1, 10, 25, 50, 100, 200, 400).index(setup.rate_millihz // 1000) + 1
    writes = [
        *_cleared(CTRL_REG2=0x21, CTRL_REG5=0x24, ACT_THS=0x3E),
        Write(0x23, 0x80 | code << 4, "CTRL_REG4: block update, and the range"),
        Write(0x20, rate << 4 | 0x07, "CTRL_REG1: the rate, and all three axes"),
    ]
    is_lsm303 = setup.sensor.name == "lsm303agr"
    digits = ("3.9", "7.82", "15.63", "46.9") if is_lsm303 else ("4", "8", "16", "48")
    # The address's top bit makes it count up. The ten bits of a reading are left-justified.
    mg = Fraction(digits[code]) / 64
    return Registers((0x0F, 0x33), writes, (0x27, 0x08), 0x28 | 0x80, False, mg)


def _adxl345(setup: SensorSetup) -> Registers:
    code, _ = _range_codes(setup)
    writes = [
        *_cleared(POWER_CTL=0x2D, OFSX=0x1E, OFSY=0x1F, OFSZ=0x20, FIFO_CTL=0x38),
        Write(0x2C, 5 + (setup.rate_millihz // 6_250).bit_length(), "BW_RATE: the rate"),
        Write(0x31, 0x08 | code, "DATA_FORMAT: full resolution, and the range"),
        Write(0x2D, 0x08, "POWER_CTL: measure"),
    ]
    return Registers((0x00, 0xE5), writes, (0x30, 0x80), 0x32, False, Fraction(1000, 256))


def _mma8x5x(setup: SensorSetup) -> Registers:
    code, _ = _range_codes(setup)
    rate = (800, 400, 200, 100, 50, 12.5, 6.25).index(setup.rate_millihz / 1000) << 3
    fifo = {"F_SETUP": 0x09} if setup.sensor.has_fifo else {}
    writes = [
        *_cleared(CTRL_REG1=0x2A, CTRL_REG2=0x2B, OFF_X=0x2F, OFF_Y=0x30, OFF_Z=0x31, **fifo),
        Write(0x0E, code, "XYZ_DATA_CFG: the range"),
        Write(0x2A, rate, "CTRL_REG1: the rate"),
        Write(0x2A, rate | 0x01, "CTRL_REG1: active"),
    ]
    identity = {"mma8451": 0x1A, "mma8452": 0x2A, "mma8653": 0x5A}[setup.sensor.name]
    mg = Fraction(setup.ranges[ACCELERATION], 32768)
    return Registers((0x0D, identity), writes, (0x00, 0x08), 0x01, True, mg)


BY_DRIVER: dict[str, Callable[[SensorSetup], Registers]] = {
    "adxl345.c": _adxl345,
    "lis3dh.c": _lis3dh,
    "lsm6ds3.c": _lsm6ds3,
    "mma8x5x.c": _mma8x5x,
    "mpu6050.c": _mpu6050,
}
"""By the file of the family's driver in C."""
