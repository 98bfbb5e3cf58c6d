"""A model's header must not hide one that the exported code or its framework includes."""

import re

import pytest

import jounce
from jounce.exports.formats import FORMATS


def test_the_command_refuses_a_frameworks_header_and_writes_nothing(cli, tmp_path):
    options = "--format", "arduino", "--sensor", "mpu6050", "-o", tmp_path / "Wire"
    finished = cli("export", "starter", "--name", "Wire", *options)
    assert finished.status == 2
    assert "would hide Wire.h" in finished.err
    assert not (tmp_path / "Wire").exists()


@pytest.mark.exhaustive("arduino")
@pytest.mark.parametrize("format", [each for each in FORMATS if each != "micropython"])
def test_every_header_that_an_export_includes_is_refused_in_any_case(format, tmp_path):
    files = jounce.export("starter", tmp_path, "walk", format, sensor="mpu6050", float=True)
    text = "".join(path.read_text(encoding="utf-8") for path in files)
    headers = set(re.findall(r'#include [<"](\w+)\.h', text)) - {"walk"}
    assert {"stdint", "jounce_node"} <= headers
    for header in headers:
        for name in (header, header.upper(), header.lower()):
            with pytest.raises(jounce.JounceError, match=f"would hide {header}.h") as raised:
                jounce.export("starter", tmp_path / "again", name, format)
            assert (raised.value.code, raised.value.option) == ("name_taken", "name")


@pytest.mark.parametrize(
    ("format", "name"),
    [
        ("c", "limits"),
        ("c", "Window"),
        ("arduino", "SPI"),
        ("arduino", "stream"),
        ("platformio", "HardwareSerial"),
        ("platformio", "pins_arduino"),
        ("cmake", "Pico"),
        ("cmake", "esp_err"),
    ],
)
def test_headers_that_only_other_headers_include_are_refused(format, name, tmp_path):
    with pytest.raises(jounce.JounceError, match="another --name"):
        jounce.export("starter", tmp_path, name, format)


def test_other_names_stay_free(tmp_path):
    for each in FORMATS.values():
        for name in ("model", "activity", "sleep", "sensor", "wire_walk", "timer", "i2c"):
            each.require_free_name(name)
    assert jounce.export("starter", tmp_path, "stream")[0].name == "stream.h"
