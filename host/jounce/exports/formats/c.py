"""The model's header and source, with the adapter and the portable node if they are asked for."""

from jounce.deploy.adapter import adapter_sources
from jounce.exports.format import Contents
from jounce.exports.names import require_free_name
from jounce.exports.node import node_sources
from jounce.exports.request import Request
from jounce.exports.scaffold import link_header
from jounce.exports.sensing import with_sensor


class PlainC:
    model_folder = ""

    def require_free_name(self, name: str) -> None:
        require_free_name(name)

    def contents(self, request: Request) -> Contents:
        request, setup = with_sensor(request)
        files = dict(request.sources)
        if request.adapter or setup:
            files |= adapter_sources() | link_header(request)
        if setup:
            files |= node_sources(request.group, setup, request.options.sources_of_axes)
        return Contents(request, files)
