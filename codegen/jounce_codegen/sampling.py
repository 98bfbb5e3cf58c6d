"""A pipeline's input: its sensors, rates and ranges, and its windows."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field

from jounce_codegen import limits
from jounce_codegen.errors import require
from jounce_codegen.frozen import Stored
from jounce_codegen.graph.range import Integers
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION, QUANTITIES, Quantity
from jounce_codegen.rate import RateConversion
from jounce_codegen.wake import Wake

Text = Annotated[str, Field(max_length=limits.TEXT, pattern=r"^[^\x00]*$")]
Millihertz = Annotated[int, Field(ge=100, le=3_200_000)]
InputRange = Annotated[int, Field(ge=1, le=limits.RANGE)]


class Sampling(Stored):
    always_stored = ("sensors",)

    sensors: Annotated[tuple[Text, ...], Field(min_length=1)] = ("",)
    input_rate_millihz: Millihertz
    """How often samples are pushed."""
    rate_millihz: Millihertz
    """The rate of the signals and windows, after conversion."""
    range_mg: InputRange
    window: Annotated[int, Field(ge=2, le=limits.WINDOW)]
    hop: Annotated[int, Field(ge=1, le=limits.WINDOW)]
    other_ranges: tuple[tuple[str, InputRange], ...] = ()
    """Each quantity that the sensors have besides acceleration, and its range in counts."""
    wake: Wake | None = None
    """The wake-on-motion test that converted samples must pass, if there is one."""

    @staticmethod
    def of(sensors: tuple[str, ...], ranges: dict[Quantity, int], **keys: Any) -> "Sampling":
        others = tuple((each.name, ranges[each]) for each in ranges if each != ACCELERATION)
        return Sampling(sensors=sensors, range_mg=ranges[ACCELERATION], other_ranges=others, **keys)

    def model_post_init(self, _context: Any) -> None:
        require(
            len(self.sensors) <= limits.SENSORS,
            f"the data has {len(self.sensors)} sensors, and a model takes up to {limits.SENSORS}: "
            "choose them with --sensors",
            code="too_many_sensors",
            option="sensors",
        )
        require(len(set(self.sensors)) == len(self.sensors), "two sensors have the same name")
        names = [ACCELERATION.name, *(name for name, _ in self.other_ranges)]
        require(
            names == [name for name in QUANTITIES if name in names],
            f"other_ranges: the quantities are {', '.join(QUANTITIES)}, once each and in order",
        )
        require(
            self.hop * self.step >= 1,
            f"a sample at {self.input_rate_hz:g} Hz lasts longer than the hop of {self.hop_s:.3g} s"
            ": push faster, or lengthen the hop",
        )
        require(
            not self.wake or self.wake.linger >= self.window,
            "wake: it must linger for a window at least",
        )
        require(
            self.open_windows <= limits.OVERLAPPING_WINDOWS,
            f"window: over {limits.OVERLAPPING_WINDOWS} windows would overlap: lengthen the hop",
        )

    @property
    def ranges(self) -> dict[Quantity, int]:
        """Where each quantity's input saturates, in counts."""
        others = {QUANTITIES[name]: limit for name, limit in self.other_ranges}
        return {ACCELERATION: self.range_mg, **others}

    @property
    def layout(self) -> ChannelLayout:
        return ChannelLayout(self.sensors, tuple(self.ranges))

    @property
    def channels(self) -> int:
        return self.layout.channels

    @property
    def channel_ranges(self) -> Integers:
        return self.layout.per_channel(self.ranges)

    @property
    def input_rate_hz(self) -> float:
        return self.input_rate_millihz / 1000

    @property
    def rate_hz(self) -> float:
        return self.rate_millihz / 1000

    @property
    def window_s(self) -> float:
        return self.window / self.rate_hz

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate_hz

    @property
    def conversion(self) -> RateConversion:
        return RateConversion.between(self.input_rate_millihz, self.rate_millihz)

    @property
    def step(self) -> Fraction:
        """Inputs per converted sample."""
        return Fraction(self.conversion.output_ticks, self.conversion.input_ticks)

    @property
    def open_windows(self) -> int:
        return -(-self.window // self.hop)
