from desalt.filters import load_preset, preset_names
from support import ROOT, desalt


def test_each_preset_is_listed_on_one_line_with_its_description():
    lines = dict(line.split(maxsplit=1) for line in desalt("presets").stdout.splitlines())
    assert sorted(lines) == preset_names()
    for name, text in lines.items():
        assert text.removesuffix(" (default)") == load_preset(name).description


def test_a_preset_is_printed_as_its_file():
    assert desalt("presets", "Ibrahim").stdout == (ROOT / "configs/ibrahim.toml").read_text()


def test_a_file_with_a_mistake_is_refused(tmp_path):
    (tmp_path / "mine.toml").write_text('[[pass]]\ndetektor = "all"\n')
    done = desalt("presets", tmp_path / "mine.toml")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean 'detector'" in done.stderr
