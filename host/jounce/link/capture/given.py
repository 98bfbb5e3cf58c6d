"""The models that the user gave to a capture. A node may run each, or else the host does."""

from dataclasses import dataclass, replace

from jounce.model import Model
from jounce.model.group import ModelGroup
from jounce_codegen import Pipeline
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import Quantity


@dataclass(frozen=True, eq=False)
class GivenModel:
    name: str
    """It is empty if no other model was given."""
    model: Model
    shared: Pipeline
    """At the input rate that all the given models share."""
    all_sensors: tuple[str, ...]
    """Those that any of the given models takes."""

    @property
    def layout(self) -> ChannelLayout:
        own = self.shared.layout
        return replace(own, sensors=self.all_sensors) if len(self.all_sensors) == 1 else own

    @property
    def title(self) -> str:
        return f"The model {self.name}".strip()

    def lacks_in(self, layout: ChannelLayout) -> list[Quantity]:
        return [each for each in self.layout.quantities if each not in layout.quantities]


def given_models(group: ModelGroup | None) -> list[GivenModel]:
    if group is None:
        return []
    names, sensors = group.names if len(group) > 1 else ("",), group.pipelines.sensors
    each = zip(names, group.given, group.pipelines, strict=True)
    return [GivenModel(*own, sensors) for own in each]
