"""A node's calibration, as it is stored in flash and carried by the link."""

import struct
from dataclasses import dataclass

from jounce.errors import JounceError
from jounce.link.frames import crc16

RECORD_VERSION = 1
UNIT_GAIN = 1 << 14

_LAYOUT = struct.Struct(">BB3h3H")


@dataclass(frozen=True)
class CalibrationRecord:
    """Along the sensor's own axes: milli-g = (uncalibrated - offset_mg) * gain / UNIT_GAIN."""

    sensor_id: int
    """The part that was calibrated. A node with another part ignores the record."""
    offset_mg: tuple[int, int, int] = (0, 0, 0)
    gain: tuple[int, int, int] = (UNIT_GAIN, UNIT_GAIN, UNIT_GAIN)

    def pack(self) -> bytes:
        if not all(abs(offset) < 1 << 15 for offset in self.offset_mg) or not all(
            UNIT_GAIN // 2 <= gain < 2 * UNIT_GAIN for gain in self.gain
        ):
            raise JounceError(
                "A calibration needs offsets within 32 g and gains from 0.5 to under 2. "
                "Check the sensor's wiring, and calibrate again."
            )
        body = _LAYOUT.pack(RECORD_VERSION, self.sensor_id, *self.offset_mg, *self.gain)
        return body + crc16(body, 0xFFFF).to_bytes(2, "big")

    @classmethod
    def unpack(cls, record: bytes) -> "CalibrationRecord":
        intact = len(record) > 2 and crc16(record, 0xFFFF) == 0
        if intact and record[0] > RECORD_VERSION:
            raise JounceError(
                f"The calibration record has version {record[0]}, and this jounce reads up to "
                f"version {RECORD_VERSION}. Upgrade jounce."
            )
        if not intact or record[0] != RECORD_VERSION or len(record) != _LAYOUT.size + 2:
            raise JounceError("The calibration record is damaged. Calibrate again.")
        _, sensor_id, x, y, z, gain_x, gain_y, gain_z = _LAYOUT.unpack_from(record)
        return cls(sensor_id, (x, y, z), (gain_x, gain_y, gain_z))
