"""The generated C as a library with examples, which is what three of the formats are."""

from collections.abc import Mapping
from dataclasses import dataclass

from jounce.deploy.adapter import adapter_sources
from jounce.deploy.firmware.build import require_gravity
from jounce.exports.format import Contents, within
from jounce.exports.names import require_free_name
from jounce.exports.node import node_sources
from jounce.exports.request import Request
from jounce.exports.scaffold import link_header, render, template_values
from jounce.exports.sensing import with_sensor


@dataclass(frozen=True)
class Library:
    model_folder: str
    adapter_folder: str
    """The adapter stays with the example, so that two libraries never both define it."""
    templates: Mapping[str, str]
    """The template of each example and build file, by the file's path."""
    node_folder: str
    """Where the portable node goes, with the examples that use it."""
    node_templates: Mapping[str, str]
    framework_headers: str
    """The headers of the format's frameworks, which the model's header must not hide."""
    always_has_node: bool = False
    """Whether the node and its examples are written even if no sensor is named."""
    for_arduino: bool = False
    """Whether the examples are sketches, which can call an Arduino library."""

    def require_free_name(self, name: str) -> None:
        require_free_name(name, self.framework_headers)

    def contents(self, request: Request) -> Contents:
        # The examples push a sensor's own samples, which hold gravity.
        for each in request.models:
            require_gravity(each)
        request, setup = with_sensor(request, self.always_has_node, self.for_arduino)
        asked = request.options
        files = within(self.model_folder, request.sources | link_header(request))
        files |= within(self.adapter_folder, adapter_sources())
        templates = dict(self.templates)
        if asked.sensor or self.always_has_node:
            node = adapter_sources() | node_sources(request.group, setup, asked.sources_of_axes)
            files |= within(self.node_folder, node)
            templates |= self.node_templates
        values = template_values(request, setup)
        examples = {file: render(each, values) for file, each in templates.items()}
        return Contents(request, files, examples, "extras/")
