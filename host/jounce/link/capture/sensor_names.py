"""Which nodes go into a capture's main file, and the name of each one's sensor."""

from collections.abc import Callable, Mapping, Sequence

from jounce.errors import JounceError, Note
from jounce.link.capture.listener import Listener
from jounce.wording import listed

_DISCOVERY_S = 5
"""How long to listen for more nodes. A node that sends samples names itself every 4 s."""
_FIRST_OWN_ID = 10_000
"""An id of this size or more comes from a chip, so its order among the ids means nothing."""


class SensorNames:
    def __init__(
        self, nodes: Mapping[int, str] | None, wanted: Sequence[str], notice: Callable[[Note], None]
    ) -> None:
        """`nodes` is what the user said, and `wanted` lists the sensors that the models take."""
        self._nodes, self._wanted, self._notice = nodes, wanted, notice
        if nodes and len(set(nodes.values())) < len(nodes):
            text = "--nodes gives two nodes one name. Give each its own."
            raise JounceError(text, "bad_value", "nodes")
        if nodes and len(wanted) > 1:
            if set(nodes.values()) != set(wanted):
                text = f"--nodes must name the model's sensors: {listed(wanted)}."
                raise JounceError(text, "bad_value", "nodes")
            self._nodes = dict(sorted(nodes.items(), key=lambda item: wanted.index(item[1])))

    def of(self, listener: Listener, elapsed_s: float, ending: bool) -> Mapping[int, str] | None:
        """None until the nodes are known."""
        if self._nodes:
            return self._nodes
        states, wanted = listener.states, self._wanted
        heard = sorted(node for node in states if states[node].samples) or sorted(states)
        by_id = {f"node{node}": node for node in heard}
        if set(wanted) == set(by_id):
            return {by_id[name]: name for name in wanted}
        is_numbered_by_user = all(node < _FIRST_OWN_ID for node in heard)
        if len(heard) == len(wanted) > 1 and is_numbered_by_user:
            nodes = dict(zip(heard, wanted, strict=True))
            pairs = ",".join(f"{node}={name}" for node, name in nodes.items())
            text = f"Taking the nodes for {pairs}. If that is wrong, give --nodes."
            self._notice(Note(text, "nodes_assumed", "nodes"))
            return nodes
        # Events wait on their nodes until they are stored, and need no columns.
        has_only_events = bool(listener.unacknowledged) and all(
            feed.is_known and not feed.sends_samples for feed in listener.feeds.values()
        )
        if not (listener.is_direct or has_only_events or elapsed_s > _DISCOVERY_S or ending):
            return None
        if len(wanted) > 1:
            text = (
                f"The model takes {listed(wanted)}, and the nodes are "
                f"{', '.join(map(str, heard))}. Say which is which with --nodes."
            )
            self._notice(Note(text, "nodes_unnamed", "nodes"))
        return {node: f"node{node}" if len(heard) > 1 else "" for node in heard}
