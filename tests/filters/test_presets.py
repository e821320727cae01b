"""Preset files, as people write and save them."""

import re

import pytest

from desalt.filters import InputError, load_preset, preset_names
from desalt.filters.detectors.outliers import Outliers

FORMAT_1 = """format = 1
description = "Für später"
lookahead = 2

[[pass]]
when = ["random"]
detector = { name = "outliers", rounds = 3 }
window = 5
restorer = "prediction"
blend = true
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_preset(path)

    return load


@pytest.mark.parametrize("name", preset_names())
def test_every_built_in_preset_loads_and_says_what_it_is_for(name):
    assert load_preset(name.upper()).description.endswith(".")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_opens_whole_however_it_was_saved(load, encoding, newline):
    preset = load(FORMAT_1.replace("\n", newline).encode(encoding))
    (step,) = preset.passes
    assert (preset.name, preset.description, preset.lookahead) == ("mine", "Für später", 2)
    assert (step.detector, step.window.size(0), step.blend, step.when) == (
        Outliers(3),
        5,
        True,
        ("random",),
    )


def test_letter_case_does_not_matter(load):
    shouted = '[[PASS]]\nDetector = { Name = "Outliers", ROUNDS = 3 }\nRESTORER = "Clean_Median"'
    assert load(shouted).passes[0].detector == Outliers(3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("outliers", "outlier", "did you mean 'outliers'"),
        ("rounds", "round", "did you mean 'rounds'"),
        ("restorer", "restore", "did you mean 'restorer'"),
        ('["random"]', '"randon"', "did you mean 'random'"),
        ("rounds = 3", 'rounds = "3"', "rounds must be a whole number"),
        ("rounds = 3", "rounds = 0", "rounds must be 1 to"),
        ("window = 5", "window = 4", "must be odd"),
        ("[[pass]]", "[pass]", "double brackets"),
        ("format = 1", "format = 2", "upgrade desalt"),
        ("lookahead = 2", "lookahead = 99", "lookahead must be"),
        ('"prediction"', "“prediction”", "left double quotation mark"),
        ('restorer = "prediction"', "", "names no restorer"),
        ('"prediction"', '"os.system"', "unknown restorer"),
        (FORMAT_1, "", "the file is empty"),
    ],
)
def test_a_mistake_is_named(load, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(FORMAT_1.replace(old, new))


def test_a_legacy_code_page_is_refused_with_the_fix(load):
    with pytest.raises(InputError, match="line 2 is not UTF-8 text; save the file as UTF-8"):
        load(FORMAT_1.encode("cp1252"))


def test_an_unknown_name_or_file():
    with pytest.raises(InputError, match="did you mean 'ibrahim'"):
        load_preset("ibrahm")
    with pytest.raises(InputError, match="No such file"):
        load_preset("missing.toml")
