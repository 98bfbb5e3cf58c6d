"""Whether a node keeps pace with its sensor while it runs a model."""

from jounce.deploy.firmware.settings import QUEUE_SECONDS
from jounce.errors import JounceError
from jounce.hardware.boards import Board
from jounce.link.session import Session
from jounce.link.verify.live import LiveCheck
from jounce.link.virtual_port import SCHEME, open_virtual_port
from jounce_codegen import Group, Optimize, Pipeline

_SAFE_SHARE = 0.5
_HOPS, _LEAST_S = 4, 5


def falls_behind(
    pipelines: Pipeline | Group, board: Board, optimize: Optimize, cpu_share: float
) -> bool:
    """`cpu_share` is the model's own share of the clock.

    The firmware needs time too, and one long decision can outlast its queue of samples.
    So wherever it could be close, the whole firmware is run on a virtual board.
    """
    group = Group.of(pipelines)
    is_close = cpu_share * max(1, group.longest_hop_s / QUEUE_SECONDS) > _SAFE_SHARE
    if cpu_share >= 1 or not (is_close and board.simulator):
        return cpu_share >= 1
    try:
        port = open_virtual_port(f"{SCHEME}{board.name}?optimize={optimize}", group)
    except JounceError:
        return False  # No node can be built for it, which `build` explains.
    with port, Session(port) as session:
        check = LiveCheck(session, group, virtual=port.board)
        check.listen(_LEAST_S + group.longest_window_s + _HOPS * group.longest_hop_s)
    return check.is_too_slow
