"""`export`: a model in one of the formats, written without harm to what the folder holds."""

from pathlib import Path
from typing import Any, cast

from jounce.deploy.firmware.build import require_gravity
from jounce.errors import JounceError
from jounce.exports.format import within
from jounce.exports.formats import FORMATS
from jounce.exports.options import ExportOptions
from jounce.exports.overwriting import GENERATED, claim_examples, require_same_constants
from jounce.exports.request import Request
from jounce.files import PathLike
from jounce.files.guard import claim_output
from jounce.files.writing import write_files
from jounce.model import Model, ModelsLike, as_group
from jounce.model.group import outdated_in
from jounce.model.storage import CONVERTED_MODEL, write_model
from jounce.options import checked, parsed, switch
from jounce.results import Result
from jounce_codegen import Optimize

_FLOAT = switch("`floating_point`, as its flag spells it.", "--float")


class Exported(list[Path], Result):
    """The files that were written."""

    def _json(self) -> dict[str, Any]:
        return {"files": list(self)}


def export(
    model: ModelsLike,
    folder: PathLike,
    name: str = "model",
    format: str = "c",
    *,
    optimize: str = "balanced",
    adapter: bool = False,
    floating_point: bool = False,
    force: bool = False,
    input_rate: float | None = None,
    board: str | None = None,
    **options: Any,
) -> Exported:
    """Write the model as `c`, `arduino`, `platformio`, `cmake` or `micropython`.

    A list of up to four models, or a mapping from their names, gives one library for them all.
    `adapter` adds what `verify` talks to, which the three libraries' examples always have.
    `floating_point`, or `float`, adds m2cgen's version of the classifier, to compare with. `force`
    replaces files that jounce did not write, and a header whose numbers differ. It also
    allows an `input_rate` that is too slow for the model. `input_rate` converts the model to take
    that many samples a second, and writes it as `name.json`. `board` keeps only the code for its
    CPU, and is where the header's figures are measured. The other options are the command's flags,
    as in `sensor="lis3dh"` and `scale="16384/g"`.
    """
    if format not in FORMATS:
        text = f"Unknown --format {format!r}. Choose one of: {', '.join(FORMATS)}."
        raise JounceError(text, "export_format_unknown", "format")
    FORMATS[format].require_free_name(name)
    floating_point |= parsed(_FLOAT, options.pop("float", None) or False)
    asked = ExportOptions(**checked(ExportOptions, options))
    asked.tuning.require(board)
    asked.require_format(format)
    models, folder = as_group(model), Path(folder)
    if asked.sensor or asked.scale:
        for each in models:
            require_gravity(each)
    request = Request(models, name, cast(Optimize, optimize), board, adapter, force, asked)
    contents = FORMATS[format].contents(
        request if input_rate is None else request.at_rate(input_rate)
    )
    group, files = contents.request.group, dict(contents.generated)
    if floating_point:
        from jounce.exports.floating import floating_point_sources

        files |= within(contents.extras_folder, floating_point_sources(group, name))
    header = contents.request.sources[f"{name}.h"]
    for place in sorted({each.model_folder for each in FORMATS.values()}):
        require_same_constants(folder / place / f"{name}.h", header, force)
    for file, flags in contents.outdated.items():
        if (folder / file).exists():
            text = f"{folder / file} would keep an earlier model. Delete it, or give {flags}."
            raise JounceError(text, "output_in_the_way", "")
    for file in files:
        claim_output(folder / file, GENERATED, named=False, force=force)
    if contents.examples:
        files |= {**contents.examples, **claim_examples(folder, contents.examples, force)}
    replaces = any((folder / file).exists() for file in contents.generated)
    for stem, each in _model_files(contents.request, folder if replaces else None).items():
        if f"{stem}.json" in files:
            text = f"The converted model would be {stem}.json, which --format {format} needs."
            if len(group) > 1:
                raise JounceError(f"{text} Rename that model's file.", "name_taken", "model")
            raise JounceError(f"{text} Give it another name.", "name_taken", "name")
        claim_output(folder / f"{stem}.json", CONVERTED_MODEL, named=False, force=force)
        files[f"{stem}.json"] = write_model(each.pipeline, each.training)
    return Exported(write_files(folder, files))


def _model_files(request: Request, earlier: Path | None) -> dict[str, Model]:
    """The converted models, and those that the `earlier` export left an outdated file of.

    A lone model's file takes the export's name. In a group, each keeps its own.
    """
    named, converted = request.models.named, request.models.converted
    if len(named) == 1:
        (model,), (given,) = request.models, request.models.given
        named = {request.name: model}
        converted = {} if model is given else named
    return (outdated_in(earlier, named) if earlier else {}) | converted
