"""A folder as a whole: what is read, what is chosen, and its settings. The data is synthetic."""

import os
import shutil

import numpy as np
import pytest

from jounce.data.load import finish, load_data, read_data
from jounce.errors import JounceError, JounceWarning
from support.loggers import zipped


@pytest.fixture
def study(table, tmp_path):
    for person in ("anna", "ben", "cy"):
        for label in ("sit_low", "sit_high", "walk"):
            table(f"study/{person}/{label}_1.csv")
    return tmp_path / "study"


def names(source, **options):
    data = read_data(source, {"pattern": "{subject}/{label}_*", **options})
    return [each.name for each in data]


def test_each_file_is_read_or_listed(study, table, put, tmp_path, cli):
    (study / "dan").symlink_to(table("elsewhere/walk_1.csv").parent)
    (study / "loop").symlink_to(study)
    (study / "gone.csv").symlink_to(tmp_path / "nothing")
    os.mkfifo(study / "pipe.csv")
    table("study/eve/gravity.csv")
    others = {
        "notes.md": "Notes",
        "people.csv": "name,age\nanna,30\n",
        "blob.dat": bytes(range(99)),
    }
    for name, content in {**others, "empty.csv": "", "old.zip": "PK", ".hidden.csv": ""}.items():
        put(f"study/{name}", content)
    found = cli("inspect", study, "--json").json
    read = {f"{each['name']}.csv" for each in found["recordings"]}
    listed = {each["file"]: each["reason"] for each in found["passed_over"]}
    tops = {each.name for each in study.iterdir()} - {"anna", "ben", "cy", "dan", "eve"}
    assert "dan/walk_1.csv" in read
    assert listed.keys() | read >= {*tops, "eve/gravity.csv"}
    assert all(listed.values())
    shown = " ".join(cli("inspect", study).out.split())
    assert all(name in shown for name in ("notes.md", "people.csv", "eve/gravity.csv"))


POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 4096\n"


@pytest.mark.exhaustive("*empty*", "*.cwa*")
@pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
@pytest.mark.parametrize(
    ("name", "content", "fault", "cause"),
    [
        ("walk_2.csv", "", "empty", "is empty"),
        ("walk_2.csv", "time,x,y,z\n", "empty", "holds no samples"),
        ("walk_2.cwa", bytes(4096), "empty", "is empty"),
        ("walk_2.csv", bytes(range(99)), "unreadable", "not a text table"),
        ("walk_2.csv", "<!DOCTYPE html><p>Not found</p>", "unreadable", "not a text table"),
        ("walk_2.zip", "PK", "unreadable", "Cannot unpack"),
        *(
            (f"walk_2.{suffix}", POINTER, "unreadable", "Git LFS")
            for suffix in ("csv", "csv.gz", "gt3x", "bin", "zip", "xlsx")
        ),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_lost_recording_is_known_and_one_that_cannot_be_read_stops(
    name, content, fault, cause, study, put
):
    put(f"study/ben/{name}", content)
    put("study/ben/walk_1.mp4", POINTER)
    put("study/ben/diet_1.csv", "name,age\nben,30\n")
    by_path = {"pattern": "{subject}/{label}_*"}
    (lost,) = finish(read_data(study, by_path)).lost
    assert (lost.file, lost.fault, cause in lost.reason) == (f"ben/{name}", fault, True)
    if fault == "unreadable":
        with pytest.raises(JounceError, match=f"ben/{name}.*{cause}"):
            load_data(study, **by_path)
    for choice in ({"exclude": ["walk_2"]}, {"exclude": ["person:ben"]}, {"include": ["anna"]}):
        assert load_data(study, **by_path, **choice).lost == []


def test_a_pointer_in_a_zip_among_labels_or_alone(table, put):
    packed = put("a.zip", zipped({"a.csv": table().read_text(), "b.csv": POINTER}))
    labels = put("labels/a.txt", POINTER).parent
    for source, options in ((packed, {}), (table(), {"labels": labels}), (labels / "a.txt", {})):
        with pytest.raises(JounceError, match="Git LFS"):
            load_data(source, **options)


def test_a_recording_with_no_usable_sample_is_lost(study, table):
    table("study/ben/walk_2.csv", values=np.zeros((200, 3)))
    with pytest.warns(JounceWarning):
        assert [(each.file, each.fault) for each in load_data(study).lost] == [
            ("ben/walk_2", "empty")
        ]


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"include": ["anna", "cy"]}, 6),
        ({"exclude": ["person:ben"]}, 6),
        ({"include": ["*/walk*"]}, 3),
        ({"include": ["anna/walk_1.csv"]}, 1),
        ({"include": ["anna"], "exclude": ["sit_*"]}, 1),
    ],
)
def test_include_and_exclude(options, count, study):
    assert len(names(study, **options)) == count


def test_a_name_that_fits_nothing_is_refused(study):
    with pytest.raises(JounceError, match="'benn', which fits no path and no subject"):
        names(study, exclude=["benn"])


def test_an_excluded_file_is_not_opened(study, put):
    put("study/ben/bad_1.json", '{"payload": {')
    with pytest.raises(JounceError, match="not valid JSON"):
        names(study)
    assert len(names(study, exclude=["ben/bad*"])) == 9


def test_wildcards_in_rename(study, cli):
    asked = ("--pattern", "{subject}/{label}_*", "--rename", "sit_*=sit", "--json")
    classes = cli("inspect", study, *asked).json["classes"]
    assert {name: each["seconds"] for name, each in classes.items()} == {"sit": 24, "walk": 12}


def test_a_label_that_stops_at_the_first_separator(table, tmp_path):
    for number, name in enumerate(["bench-heavy", "bench-light", "row-slow", "row-fast"]):
        table(f"set/A-{name}-{2019 + number}.csv")
    greedy = read_data(tmp_path / "set", {"pattern": "{subject}-{label}-*"})
    assert "bench-heavy" in greedy.classes
    assert "{label:word}" in greedy.warnings[0]
    worded = read_data(tmp_path / "set", {"pattern": "{subject}-{label:word}-*"})
    assert worded.classes == ("bench", "row")


def test_bridging_short_gaps(table, read):
    path = table(times=np.r_[0:100, 110:200, 300:400] / 50, label="walk")
    assert [len(part.samples) for part in read(path, bridge=0).segments] == [100, 90, 100]
    first, _ = read(path).segments
    assert (len(first.samples), set(first.labels)) == (200, {0})
    line = np.linspace(first.samples[99], first.samples[110], 12)
    np.testing.assert_allclose(first.samples[99:111], line, atol=1e-6)


SETTINGS = """
pattern = "{subject}/{label}_*"
exclude = ["cy"]
rename = { "sit_*" = "sit" }
keep-frozen = true
"""


def test_settings_are_typed_once(study, put, cli, tmp_path):
    put("study/jounce.toml", SETTINGS)
    for source in (study, shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "study")):
        found = cli("inspect", source, "--json").json
        assert ([*found["people"]], [*found["classes"]]) == (["anna", "ben"], ["sit", "walk"])
        assert len(found["settings"]) == 1
    assert [*cli("inspect", study, "--exclude", "ben", "--json").json["people"]] == ["anna", "cy"]
    lone = cli("inspect", study / "cy" / "walk_1.csv", "--json").json
    assert ([*lone["people"]], [*lone["classes"]]) == (["cy"], ["walk"])


def test_a_subfolder_has_its_own_unit(study, put):
    put("study/ben/jounce.toml", 'unit = "2/g"\n')
    sizes = {each.name[:3]: round(each.origin.mean_g[2], 1) for each in read_data(study, {})}
    assert sizes == {"ann": 1, "ben": 0.5, "cy/": 1}


def test_a_subfolders_exclusion_is_never_ignored(study, put):
    put("study/ben/jounce.toml", 'exclude = ["walk_*"]\n')
    with pytest.raises(JounceError, match=r"ben/jounce.toml sets exclude.*at the top"):
        read_data(study, {})
    for options in ({"exclude": ["ben"]}, {"include": ["path:cy"]}):
        assert not any(each.name.startswith("ben") for each in read_data(study, options))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rate = ", "not valid TOML"),
        ("ratee = 50", "no option 'ratee'"),
        ('timezone = "Mars"', "--timezone takes"),
        ("format = 2", "newer jounce"),
    ],
)
def test_bad_settings_are_named(text, cause, study, put):
    put("study/jounce.toml", text)
    with pytest.raises(JounceError, match=f"jounce.toml.*{cause}"):
        read_data(study, {})


def test_the_unit_is_that_of_the_devices_other_files(table, motion, tmp_path):
    for number in range(3):
        table(f"set/calm{number}.csv", values=9.81 * motion(seed=number))
    table("set/rough.csv", values=np.random.default_rng(0).normal(0, 12, (200, 3)).round(2))
    assert {(each.unit, each.gravity) for each in read_data(tmp_path / "set", {})} == {
        ("m/s2", True)
    }


def test_two_devices_in_one_folder_keep_their_units(table, motion, tmp_path):
    for number, scale in enumerate((1, 1, 1, 9.81, 1000)):
        table(f"set/{number}.csv", values=scale * motion(seed=number))
    assert [each.unit for each in read_data(tmp_path / "set", {})] == [*"ggg", "m/s2", "mg"]


def test_devices_in_one_table_can_be_sensors(table, motion, read):
    values = motion(400) * np.tile([[1], [-1]], (200, 1))
    path = table(times=np.arange(200).repeat(2) / 50, values=values, node=["hip", "arm"] * 200)
    both = read(path, sensors=["arm", "hip"])
    expected = np.hstack([values[1::2], values[::2]])
    np.testing.assert_allclose(both.segments[0].samples, expected, atol=1e-6)
    assert (both.sensors, both.rate_hz) == (("arm", "hip"), 50)


def test_odd_names_in_a_column_of_devices(table, read):
    assert read(table(device="gps collar 3")).warnings == ()
    recording = read(table(device=["hip"] * 120 + ["hi"] + ["hip"] * 79))
    assert recording.origin.rows == 199
    assert "the only row of the device 'hi'" in recording.warnings[0]


@pytest.mark.parametrize(("column", "names"), [("id", ["1", "2"]), ("serial", ["A12", "B77"])])
def test_devices_that_lie_alike_are_told_apart(column, names, table):
    data = read_data(table(times=np.arange(400) / 100, **{column: names * 200}), {})
    assert [(each.name, each.rate_hz) for each in data] == [(f"a#{name}", 50) for name in names]
    in_turn = read_data(table(times=np.r_[:300, :300] / 50, **{column: np.repeat(names, 300)}), {})
    assert f"{column!r} changes, and was not read" in in_turn.recordings[0].warnings[0]


@pytest.mark.parametrize(
    ("row", "kept"),
    [
        ([-999] * 3, 195),
        ([255] * 3, 195),
        ([-32768, 0, 1], 195),
        ([0, 9999, 1], 195),
        ([120, 3, 1], 200),
    ],
)
def test_codes_for_no_value(row, kept, table, motion, read):
    values = motion()
    values[100:105] = row
    assert read(table(values=values)).origin.rows == kept
