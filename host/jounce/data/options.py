"""What a user can say about how data is to be read."""

import codecs
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, cast

from jounce.data.axes import axes_text
from jounce.data.calendar.dates import ORDERS
from jounce.data.calendar.zones import parse_zone
from jounce.errors import JounceError
from jounce.files import PathLike
from jounce.options import Option, checked, names, number, one_of, pairs, switch, text

if TYPE_CHECKING:
    from jounce_codegen.quantities import Quantity

EVERY_RECORDING = ""
_AFTER_PARSING = {"classes", "drop", "rename", "include", "exclude", "pattern", "subject"}
_AFTER_PARSING |= {"labels", "label_offset", "label_times", "track"}


def _offsets(value: Any) -> dict[str, float]:
    """Seconds by the pattern of a recording or person, from a number, a mapping or items."""
    if isinstance(value, Mapping):
        given = list(value.items())
    else:
        items = value if isinstance(value, list | tuple) else [value]
        given = [str(item).rpartition("=")[::2] for item in items]
    try:
        offsets = {str(name).strip(): number()(seconds) for name, seconds in given}
    except ValueError:
        offsets = {}
    if len(offsets) < len(given):
        raise ValueError("a number of seconds, or one for each name as in anna=-35,ben=2.5")
    return offsets


def _date_order(value: Any) -> str:
    spelt = str(value).lower().replace("-", " ")
    return next((key for key in ORDERS if ORDERS[key] == spelt), spelt)


def _encoding(value: Any) -> str:
    try:
        if b"a,1\n".decode(name := codecs.lookup(text(value)).name, "replace") == "a,1\n":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError("a code page such as cp1251 or shift_jis")


def _tracks(value: Any) -> list[str]:
    return list(names(value if isinstance(value, list | tuple) else [value]))


def _renames(value: Any) -> dict[str, str]:
    return {str(old): str(new or "") for old, new in pairs("OLD=NEW")(value).items()}


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of the readers, and the flags of every command that reads data."""

    classes: Annotated[
        Sequence[str] | None,
        Option("A,B", "Keep these classes, in this order; unlabel others.", names, is_list=True),
    ]
    drop: Annotated[
        Sequence[str] | None, Option("A,B", "Unlabel these classes.", names, is_list=True)
    ]
    rename: Annotated[
        Mapping[str, str] | None,
        Option("OLD=NEW,...", "Rename classes, or merge them. OLD may have *.", _renames, "", True),
    ]
    include: Annotated[
        Sequence[str] | None,
        Option("A,B", "Read only these paths or subjects. They may have *.", names, is_list=True),
    ]
    exclude: Annotated[
        Sequence[str] | None,
        Option("A,B", "Leave out these paths or subjects.", names, is_list=True),
    ]
    sensors: Annotated[
        Sequence[str] | None, Option("A,B", "Keep these sensors.", names, is_list=True)
    ]
    gyroscope: Annotated[bool | None, switch("Read each sensor's gyroscope too.")]
    rate: Annotated[
        float | None, Option("HZ", "The data's rate, if its time stamps do not give it.", number())
    ]
    unit: Annotated[
        str | None, Option("UNIT", "The data's unit: g, mg, m/s2, or counts as 256/g.", text)
    ]
    gravity: Annotated[
        bool | None, switch("Whether the values include gravity.", "--gravity/--no-gravity", None)
    ]
    gyro_unit: Annotated[
        str | None,
        Option("UNIT", "The gyroscope's: deg/s, rad/s, mdps, or counts as 131/dps.", text),
    ]
    axes: Annotated[
        str | Sequence[str] | None,
        Option("AXES", "Swap or reverse the axes, as in y,-x,z.", axes_text, is_list=True),
    ]
    columns: Annotated[
        str | None,
        Option("ROLES", "Which column is which: time=t,x=2,y=3,z=4 or time,_,x,y,z.", text),
    ]
    labels: Annotated[
        PathLike | None,
        Option("SOURCE", "A label file, manifest or folder of them; `folder`; `name`.", text),
    ]
    track: Annotated[
        str | Sequence[str] | None,
        Option("NAME", "Use this track of the labels. * takes them all.", _tracks, is_list=True),
    ]
    label_offset: Annotated[
        float | Mapping[str, float] | None,
        Option("[NAME=]SECONDS", "Add this to the labels' times.", _offsets, is_list=True),
    ]
    label_times: Annotated[
        str | None,
        Option(
            "clock|elapsed|rows",
            "What the labels' times are.",
            one_of(("clock", "elapsed", "rows")),
        ),
    ]
    timezone: Annotated[
        str | tzinfo | None,
        Option("ZONE", "Where it was recorded: Europe/Berlin, UTC or +01:00.", parse_zone),
    ]
    date_order: Annotated[
        str | None,
        Option("dmy|mdy|ymd", "How to read dates such as 04/03/25.", one_of(ORDERS, _date_order)),
    ]
    pattern: Annotated[
        str | None,
        Option("PATTERN", "Where paths hold label and subject: {subject}/{label}_*.", text),
    ]
    subject: Annotated[
        str | None, Option("NAME", "Who wore the sensor, where the data does not say.", text)
    ]
    keep_frozen: Annotated[bool | None, switch("Take frozen or steadily offset values for data.")]
    bridge: Annotated[
        float | None,
        Option("SECONDS", "Fill gaps up to this long with a line (0.5).", number(0, 60, "seconds")),
    ]
    encoding: Annotated[
        str | None, Option("NAME", "The code page of text that is not Unicode.", _encoding)
    ]


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    return cast(ReadOptions, checked(ReadOptions, given))


def for_parsing(options: ReadOptions) -> ReadOptions:
    """The options that are set and that bear on a file's samples, in a fixed order."""
    given = {k: v for k, v in sorted(options.items()) if k not in _AFTER_PARSING and v is not None}
    return cast(ReadOptions, {k: v for k, v in given.items() if v is not False or k == "gravity"})


def split_reading(options: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """The keywords that say how to read data, and the others."""
    reading = {key: value for key, value in options.items() if key in ReadOptions.__annotations__}
    return read_options(reading), {
        key: value for key, value in options.items() if key not in reading
    }


def require_no_reading(reading: Mapping[str, Any]) -> None:
    """For data that is already read, on which these keywords would have no effect."""
    if keys := [key for key in read_options(reading) if key != "gyroscope"]:
        raise JounceError(
            f"The data is already read. Give {keys[0]}= to load_data instead.", code="usage"
        )


def asked_quantities(options: ReadOptions) -> tuple["Quantity", ...]:
    from jounce_codegen.quantities import ACCELERATION, QUANTITIES  # Or --help would load NumPy.

    return tuple(q for q in QUANTITIES.values() if q == ACCELERATION or options.get(q.instrument))
