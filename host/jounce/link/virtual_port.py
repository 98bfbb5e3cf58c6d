"""Virtual boards behind a port, and the sim:// URLs that name them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from urllib.parse import unquote

from jounce.caching import scratch_folder
from jounce.data.load import load_recording
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import with_able_sensor
from jounce.deploy.firmware.recognition import keeps_log
from jounce.errors import JounceError
from jounce.hardware.boards import find_board
from jounce.hardware.sensors import find_sensor
from jounce.link.chip_port import TUNING, open_chip_port
from jounce.link.log.guard import begin_log
from jounce.link.log.transfer import OPENING_S
from jounce.link.port import Port
from jounce.link.session import Session
from jounce.model.group import as_group, listed_models
from jounce.progress import stage
from jounce.sim.air import Air
from jounce.sim.board import VirtualBoard, open_board
from jounce.sim.motion import doing, exercising, gesturing, looped
from jounce.sim.sensors.sensor import Tolerances
from jounce_codegen import Group, Pipeline
from jounce_codegen.quantities import ROTATION

SCHEME = "sim://"
_CHANCES = ("loss", "repeat", "corrupt")
_LARGEST_FLAWS = {"offset_mg": 500, "gain": 0.3, "noise_mg": 500, "bias_dps": 25}
_MOST_NODES = 16
_STEP_S = 10
_LONGEST_AWAY_S, _LARGEST_PPM = 400 * 86_400, 1000


class VirtualPort(Port):
    """The serial port of a virtual board. Simulated time passes only while it is read."""

    def __init__(
        self, board: VirtualBoard, air: Air | None = None, name: str = "", has_wearer: bool = False
    ) -> None:
        """Unless it `has_wearer`, who does as asked, its sensors keep their own movement."""
        self.board, self.air, self._has_wearer = board, air, has_wearer
        self.name = name or SCHEME + board.kind.name

    @property
    def nodes(self) -> Sequence[VirtualBoard]:
        """The boards that have sensors: this one, or else the others on the air."""
        return (
            [each for each in self.air.boards if each is not self.board]
            if self.air
            else [self.board]
        )

    @property
    def time_s(self) -> float:
        return self.board.time_s

    @property
    def unix_s(self) -> float:
        return self.board.start_unix_s + self.time_s

    def send_away(self, seconds: float) -> None:
        """Start the node's log and set its clock, as `flash` does, and run it on its battery."""
        self.board.start_unix_s = time.time() - self.time_s - seconds
        if keeps_log(self.board.image):
            session = Session(self)
            session.hello(OPENING_S)
            begin_log(session, may_erase=True)
        self.board.unplug()
        until_s = self.time_s + seconds
        with stage("Simulating the time away", seconds) as reached:
            while (left_s := until_s - self.time_s) > 0:
                reached(seconds - left_s)
                self.board.run(min(_STEP_S, left_s))
                self.board.uart_read()  # Nobody is there to hear it.
        self.board.plug_in()

    def act_out(self, label: str | None, once: bool = False) -> None:
        for node in self.nodes if self._has_wearer else ():
            if node.sensors and label is None:
                node.sensor.motion = exercising(0)
            elif node.sensors and label is not None:
                node.sensor.motion = (gesturing if once else doing)(label, node.time_s)

    def read(self, seconds: float) -> bytes:
        (self.air or self.board).run(seconds)
        return self.board.uart_read()

    def write(self, data: bytes) -> None:
        self.board.uart_write(data)


def open_simulated(url: str, pipelines: Pipeline | Group | None, gyroscope: bool) -> Port:
    """A board with our firmware; or a bare chip, if it has none or the user's compiler is named."""
    name, texts = split_url(url)
    board = find_board(name)
    if board.simulator and not texts.keys() & TUNING:
        return open_virtual_port(url, pipelines, gyroscope)
    return open_chip_port(url, board, texts, _group(texts.get("model"), pipelines))


def _group(named: str | None, otherwise: Pipeline | Group | None) -> Group | None:
    if named:
        return as_group(listed_models(named)).pipelines
    return Group.of(otherwise) if otherwise else None


def open_virtual_port(
    url: str, pipelines: Pipeline | Group | None = None, gyroscope: bool = False
) -> VirtualPort:
    """Without `?elf=`, images are built: for the models, or else as recorders."""
    board, texts = split_url(url)
    image = texts.pop("elf", None)
    group = _group(texts.pop("model", None), pipelines)
    away_s = _number("away", texts.pop("away"), _LONGEST_AWAY_S) if "away" in texts else None
    ppm = _number("clock_ppm", texts.pop("clock_ppm", "0"), _LARGEST_PPM, -_LARGEST_PPM)
    radio_only = [name for name in (*_CHANCES, "nodes") if name in texts]
    chances = {name: _number(name, texts.pop(name, "0"), 1) for name in _CHANCES}
    seed = _count("seed", texts.pop("seed", "0"), range(1 << 32))
    count = _count("nodes", texts.pop("nodes", "1"), range(1, _MOST_NODES + 1))
    tolerances = _tolerances(texts)
    fitted = texts.pop("fitted", None)
    play = texts.pop("play", None)
    options = FirmwareOptions.of(board, {"gyroscope": gyroscope and not group, **texts})
    turns = options.gyroscope or bool(group and ROTATION in group.layout.quantities)
    played = None if play is None else load_recording(play, gyroscope=turns or gyroscope)
    if radio_only and options.link != "radio":
        raise JounceError(
            f"{radio_only[0]} applies to the radio. Add link=radio to {url}.",
            code="bad_value",
            option="port",
        )
    if radio_only and away_s is not None:
        raise JounceError(
            f"A node that is away has no base station. Leave out {radio_only[0]}.",
            code="bad_value",
            option="port",
        )
    if image is None and options.role == "node":
        options = _with_sensor(group, options, fitted)
    sensor = fitted or (None if options.sensor == "auto" else options.sensor)

    def start(options: FirmwareOptions, index: int) -> VirtualBoard:
        is_base = options.role == "base"
        with scratch_folder() as folder:
            path = None if is_base else image
            built = path or compile_firmware(None if is_base else group, options, folder).elf
            motion = looped(played, index) if played else exercising(seed + index)
            part = "none" if is_base else sensor
            return open_board(
                board,
                built,
                sensor=part,
                motion=motion,
                clock_error=0 if is_base else ppm / 1e6,
                tolerances=tolerances,
                seed=seed + index,
            )

    # The nodes that are built here count up, so that --nodes can name them.
    first_id = options.node_id or 1
    nodes = [start(replace(options, node_id=first_id + index), index) for index in range(count)]
    if options.link != "radio" or away_s is not None:
        cable = VirtualPort(nodes[0], name=url, has_wearer=not played)
        if away_s is not None:
            cable.send_away(away_s)
        return cable
    base = start(replace(options, role="base"), count)
    return VirtualPort(base, Air([base, *nodes], seed=seed, **chances), url, not played)


def _with_sensor(
    group: Group | None, options: FirmwareOptions, fitted: str | None
) -> FirmwareOptions:
    """The image is built for the part that is fitted, or else for one that suits the model."""
    if fitted is None:
        return with_able_sensor(group, options)
    if options.sensor != "auto" or fitted in ("none", *options.firmware.probed):
        return options
    return replace(options, sensor=find_sensor(fitted).name)


def _tolerances(texts: dict[str, str]) -> Tolerances | None:
    given = {
        name: _number(name, texts.pop(name), most)
        for name, most in _LARGEST_FLAWS.items()
        if name in texts
    }
    return Tolerances(**given) if given else None


def split_url(url: str) -> tuple[str, dict[str, str]]:
    """Split a port's URL. urllib's parser would turn a plus in a path into a space."""
    board, _, query = url.removeprefix(SCHEME).partition("?")
    texts = {}
    for pair in filter(None, query.split("&")):
        name, _, value = pair.partition("=")
        if not value:
            raise JounceError(
                f"{name} has no value in {url}. Write {name}=VALUE.",
                code="bad_value",
                option="port",
            )
        texts[name.replace("-", "_")] = unquote(value)
    return board.rstrip("/"), texts


def _number(name: str, text: str, most: float, least: float = 0) -> float:
    with suppress(ValueError):
        if least <= float(text) <= most:
            return float(text)
    kind = "a probability" if name in _CHANCES else "a number"
    raise JounceError(
        f"{name} cannot be {text!r}. Give {kind} from {least:g} to {most:.10g}.",
        code="bad_value",
        option="port",
    )


def _count(name: str, text: str, choices: range) -> int:
    if not (text.isdecimal() and len(text) < 20 and int(text) in choices):
        raise JounceError(
            f"{name} cannot be {text!r}. Give {choices[0]} to {choices[-1]}.",
            code="bad_value",
            option="port",
        )
    return int(text)
