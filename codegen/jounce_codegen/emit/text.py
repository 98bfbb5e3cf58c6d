"""Escaping users' names and labels for C identifiers, strings and comments."""

import re
import textwrap
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence

from jounce_codegen.errors import require

# Keywords and our own names that have an underscore. Names without one are never used as given.
RESERVED = frozenset(
    [
        "and_eq",
        "const_cast",
        "dynamic_cast",
        "co_await",
        "co_return",
        "co_yield",
        "not_eq",
        "or_eq",
        "reinterpret_cast",
        "static_assert",
        "static_cast",
        "thread_local",
        "typeof_unqual",
        "xor_eq",
        "band_power",
        "db3_approximation",
        "lagged_products32",
        "lagged_products64",
        "margin_products",
        *(f"layer{number}_products" for number in range(1, 5)),
        "moving_sum",
        "peak_bin",
        "square_root",
        "wide_average",
        "wide_product",
        "fine_ratio",
        "measure_cheap",
        "take_sample",
        "end_hop",
        "add_totals",
        "clear_totals",
        "convert_rate",
        "end_output",
        "hold_input",
        "mean_of",
        *(f"put_{kind}s" for kind in ("byte", "uint8", "int16", "uint16", "int32")),
        "keep_least",
        "keep_most",
        "ticks_left",
        *(
            f"{stem}{bits}"
            for stem in ("run_layer", "add_pairs", "lane_products")
            for bits in (4, 8)
        ),
        "sum_of_bytes",
        "slide_line",
        "slide_window",
        "slide_blocks",
        "to_shares",
        "leave_out",
        "excess_of",
        "compute_signals",
        "put_areas",
        "shared_feature",
        "sum_of_blocks",
        "most_of_blocks",
        "has_moved",
        "is_awake",
        "still_at",
        "part_cycle",
        "count_cycles",
        "from_raw",
        "fine_drift",
    ]
)
_PLAIN = re.compile(rb"[A-Za-z0-9 _.,:;+=<>()\[\]{}!#%&'*/^|~@$-]")


def check_name(name: str) -> None:
    require(
        re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name),
        f"the name {name!r} cannot begin C identifiers: "
        "use a letter, then up to 39 letters, digits and underscores",
    )


def class_constants(name: str, labels: Sequence[str]) -> list[str]:
    """The C constant of each class. It depends on the label alone, not on the class's index.

    A constant ends in a checksum if it drops some of the label's letters, or would equal another.
    """

    def spelt(label: str) -> tuple[str, bool]:
        text = without_accents(label).upper()
        words = "_".join(re.findall("[A-Z0-9]+", text))
        return words[:40], 0 < len(words) <= 40 and text.isascii()

    counts = Counter(spelt(label)[0] for label in labels)
    constants = []
    for label in labels:
        words, is_whole = spelt(label)
        is_clear = is_whole and (counts[words] == 1 or label == words.lower())
        checksum = "" if is_clear else f"{zlib.crc32(label.encode()):08X}"
        constants.append("_".join(filter(None, [name.upper(), "CLASS", words, checksum])))
    return constants


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def string_literal(text: str) -> str:
    """A C string in UTF-8. Escapes are octal, for their fixed length; `?` may begin a trigraph."""
    pieces = (bytes([byte]) for byte in text.encode())
    return '"' + "".join(p.decode() if _PLAIN.match(p) else f"\\{p[0]:03o}" for p in pieces) + '"'


def comment(text: str) -> str:
    """The text with nothing left in it that could end a comment or a line."""
    plain = without_accents(text)
    # With no asterisk, a slash is harmless, unless it ends up beside one of the comment's own.
    return re.sub(r"[^A-Za-z0-9 _.,:;+=^()/-]|^/|/$", "_", plain)


def comment_lines(sentences: Iterable[str]) -> str:
    """Lines for the inside of a block comment."""
    lines = (line for each in sentences for line in textwrap.wrap(comment(each), 96))
    return "".join(f" * {line}\n" for line in lines)
