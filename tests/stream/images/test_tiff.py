import numpy as np
import pytest
import tifffile
from PIL import Image

from desalt.filters import InputError
from support.images import convert, listing, read_frames, read_pixels, speckled

STACK = np.stack([speckled(1, np.uint16, peak) for peak in (1000, 2000, 3000)])
FORM = ("shape", "dtype", "photometric", "compression", "predictor", "bitspersample", "tile")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.tif"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.tif"


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (speckled(1, np.uint16), {"byteorder": ">", "resolution": (7.5, 3), "resolutionunit": 3}),
        (speckled(3, np.uint16), {"compression": "lzw", "predictor": True}),
        (speckled(1, np.float32), {"compression": "zlib", "predictor": True, "tile": (16, 16)}),
        (speckled(1, np.uint16, 4095), {"bitspersample": 12}),
        (speckled(1, np.uint8, 15), {"bitspersample": 4}),
        (speckled(1, np.int16) - 9000, {"bigtiff": True}),
        (speckled(1, np.uint32), {"software": "scope", "datetime": "2020:01:02 03:04:05"}),
        (speckled(1, np.float64), {"extratags": [(65000, "d", 2, (1.5, 2.5), True)]}),
        (speckled(3), {"extratags": [(318, "2I", 2, (5, 16, 1, 3), True)]}),
        (speckled(1), {"photometric": "miniswhite"}),
        (speckled(1) > 99, {"photometric": "miniswhite"}),
        (speckled(4), {"photometric": "separated"}),
        (speckled(4), {"photometric": "rgb", "extrasamples": ["assocalpha"]}),
        (speckled(5), {"photometric": "minisblack", "planarconfig": "contig"}),
        (speckled(3).transpose(2, 0, 1), {"photometric": "rgb", "planarconfig": "separate"}),
    ],
)
def test_samples_storage_and_tags_are_kept(path, output, pixels, options, caplog):
    tifffile.imwrite(path, pixels, **options)
    with tifffile.TiffFile(path) as before, tifffile.TiffFile(convert(path, output)) as after:
        assert np.array_equal(after.asarray(), pixels)
        assert (after.byteorder, after.is_bigtiff) == (before.byteorder, before.is_bigtiff)
        old, new = before.pages.first, after.pages.first
        assert [getattr(new, name) for name in FORM] == [getattr(old, name) for name in FORM]
        for tag in old.tags.values():
            if not tag.name.endswith(("Offsets", "ByteCounts")):
                assert new.tags[tag.code].value == tag.value
    assert not caplog.messages


def test_the_depth_is_known_only_where_the_file_states_it(path):
    for stated in (None, 12):
        tifffile.imwrite(path, STACK[0], bitspersample=stated)
        assert read_frames(path)[0].layout.bits == stated


def test_signed_samples_are_repaired_and_stay_signed(path, output):
    pixels = np.full((9, 9), -1000, np.int16)
    pixels[4, 4] = 30000
    tifffile.imwrite(path, pixels)
    assert set(tifffile.imread(convert(path, output, "median")).flat) == {-1000}


def test_nan_is_repaired(path, output):
    pixels = np.full((9, 9), 0.25, np.float32)
    pixels[4, 4] = np.nan
    tifffile.imwrite(path, pixels)
    assert np.allclose(tifffile.imread(convert(path, output, "median")), 0.25, atol=1e-4)


@pytest.mark.parametrize(("mode", "compression"), [("1", "group4"), ("YCbCr", "jpeg")])
def test_a_compression_that_cannot_be_repeated_exactly_becomes_deflate(
    path, output, mode, compression
):
    Image.fromarray(speckled(3)).convert(mode).save(path, compression=compression)
    assert np.array_equal(tifffile.imread(convert(path, output)), tifffile.imread(path))
    with Image.open(output) as image:
        assert image.info["compression"] == "tiff_adobe_deflate"


def test_pages_may_differ_in_mode_and_size(path, output):
    modes = ["L", "LA", "RGB", "RGBA"]
    pages = [Image.fromarray(speckled(n, shape=(9 + n, 12))) for n in (1, 2, 3, 4)]
    pages[0].save(path, save_all=True, append_images=pages[1:])
    with Image.open(convert(path, output, "median")) as image:
        for index, page in enumerate(pages):
            image.seek(index)
            assert (image.mode, image.size) == (modes[index], page.size)


@pytest.mark.parametrize("truncate", [False, True])
def test_an_imagej_stack_stays_one_block_with_its_description(path, output, truncate):
    metadata = {"axes": "ZYX", "spacing": 0.5, "Labels": ["a", "b", "c"]}
    tifffile.imwrite(path, STACK, imagej=True, metadata=metadata, truncate=truncate, byteorder=">")
    with tifffile.TiffFile(path) as before, tifffile.TiffFile(convert(path, output)) as after:
        assert after.imagej_metadata == before.imagej_metadata
        assert np.array_equal(after.asarray(), STACK)
        assert (
            np.diff([page.dataoffsets[0] for page in after.pages]).tolist() == [STACK[0].nbytes] * 2
        )


def test_part_of_a_stack_does_not_claim_to_be_the_whole(path, output, caplog):
    tifffile.imwrite(path, STACK, imagej=True)
    assert np.array_equal(read_pixels(convert(path, output, frames=2)), STACK[:2])
    assert np.array_equal(tifffile.imread(output), STACK[:2])
    assert "description" in caplog.text


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {}])
def test_a_stack_is_split_into_tiffs_of_one_page(path, tmp_path, options):
    tifffile.imwrite(path, STACK[:2], **options)
    convert(path, tmp_path / "%d.tif")
    assert np.array_equal([tifffile.imread(tmp_path / f"{at}.tif") for at in (0, 1)], STACK[:2])


def test_a_palette_of_four_bits_keeps_its_colours(path, output):
    colors = (320, "H", 48, tuple(range(0, 48 * 1280, 1280)), True)
    tifffile.imwrite(path, speckled(1, peak=15), bitspersample=4, extratags=[colors])
    with tifffile.TiffFile(path, mode="r+") as tiff:  # tifffile cannot write such a file outright
        tiff.pages.first.tags["PhotometricInterpretation"].overwrite(tifffile.PHOTOMETRIC.PALETTE)
    with Image.open(path) as before, Image.open(convert(path, output)) as after:
        assert before.tag_v2[258] == (4,)
        assert (after.mode, after.convert("RGB").tobytes()) == (
            "P",
            before.convert("RGB").tobytes(),
        )


def test_a_stack_is_split_and_joined(path, output, tmp_path):
    tifffile.imwrite(path, STACK, imagej=True)
    assert listing(convert(path, tmp_path / "whole")) == ["in.tif"]
    assert np.array_equal(tifffile.imread(tmp_path / "whole/in.tif"), STACK)
    convert(path, tmp_path / "parts/*.png")
    assert listing(tmp_path / "parts") == ["in-0000.png", "in-0001.png", "in-0002.png"]
    assert np.array_equal(tifffile.imread(convert(tmp_path / "parts", output)), STACK)


@pytest.mark.parametrize("options", [{"imagej": True}, {"compression": "zlib"}, {}])
def test_a_stack_that_is_cut_short_gives_its_first_pages_and_a_warning(path, options, caplog):
    tifffile.imwrite(path, STACK, photometric="minisblack", **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    assert np.array_equal(read_pixels(path)[0], STACK[0])
    assert "cut short" in caplog.text or "skipped after page" in caplog.text


def test_channels_that_only_tiff_can_hold_are_refused_elsewhere(path, tmp_path):
    tifffile.imwrite(path, speckled(5), photometric="minisblack", planarconfig="contig")
    with pytest.raises(InputError, match="5 channels"):
        convert(path, tmp_path / "out.png")
    assert listing(tmp_path) == ["in.tif"]
