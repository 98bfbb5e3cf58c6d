"""PlatformIO's build script. The `custom_` options are jounce's firmware options, and the model."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from SCons.Script import DefaultEnvironment

from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import JounceError
from jounce_codegen import Group

env = DefaultEnvironment()
env.Replace(PROGNAME="firmware", PROGSUFFIX=".elf")
folder = Path(env.subst("$BUILD_DIR"))


def find_pipelines(text: str) -> Group | None:
    if text == "none":
        return None
    from jounce.deploy.firmware.build import require_fit_for_node
    from jounce.model.group import as_group, listed_models

    group = as_group(listed_models(text, Path(env.subst("$PROJECT_DIR"))))
    require_fit_for_node(group)
    return group.pipelines


def build(**_nodes: Any) -> int:
    """Also leaves the outcome in a file, for `jounce build` to read."""
    texts = {
        name.removeprefix("custom_"): value
        for name, value in env.GetProjectOptions()
        if name.startswith("custom_")
    }
    outcome: dict[str, object]
    try:
        pipelines = find_pipelines(texts.pop("model", "none"))
        options = FirmwareOptions.of(env["BOARD"], texts)
        firmware = compile_firmware(pipelines, options, folder)
        outcome = {"flash_bytes": firmware.flash_bytes, "ram_bytes": firmware.ram_bytes}
        print(f"Flash: {firmware.flash_bytes} bytes. RAM, with stack: {firmware.ram_bytes} bytes.")
    except JounceError as error:
        outcome = {"error": str(error)}
        print(f"error: {error}", file=sys.stderr)
    (folder / "outcome.json").write_text(json.dumps(outcome), encoding="utf-8")
    return int("error" in outcome)


def upload(**_nodes: Any) -> int:
    port = ["--port", env["UPLOAD_PORT"]] if env.get("UPLOAD_PORT") else []
    image = ["--image", str(folder / "firmware.hex"), "--board", env["BOARD"]]
    flags = [*image, *port, *env.get("UPLOAD_FLAGS", [])]
    return subprocess.run([sys.executable, "-m", "jounce", "flash", *flags]).returncode


# Always run, since jounce keeps its own cache of objects and knows what they depend on.
images = env.Command(
    ["$BUILD_DIR/firmware.elf", "$BUILD_DIR/firmware.hex"],
    [],
    env.VerboseAction(build, "Building $TARGET"),
)
env.AlwaysBuild(images)
env.Default(env.Alias("buildprog", images))
env.AddPlatformTarget("upload", images, env.VerboseAction(upload, "Uploading"), "Upload")
