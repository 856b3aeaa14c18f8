import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import targetread as tr
from support.papers import colors, matrix_model
from targetread.color.spaces import SRGB
from targetread.export.cube import cube_bytes, cube_grid
from targetread.models.rendering import Rendering


def test_another_reader_gets_the_models_colors(tmp_path):
    with np.printoptions():  # importing it changes them
        import colour

    assert tr.export_model(matrix_model(), tmp_path / "a.cube", description="Scanner", cube_size=33) == ()
    table, rgb = colour.read_LUT(str(tmp_path / "a.cube")), colors(50, 0.1)
    assert (table.name, table.size) == ("Scanner", 33)
    assert table.apply(rgb) == pytest.approx(colour.cctf_encoding(0.85 * rgb**2.2, "sRGB"), abs=2e-3)


def test_it_warns_of_clipping_and_a_wider_space_mends_that(tmp_path):
    srgb = matrix_model(gain=1)
    vivid = tr.Model(matrix_model(gain=1.3).stages, srgb.white, "made")
    assert "outside sRGB" in tr.export_model(vivid, tmp_path / "a.cube", cube_size=33)[-1]
    assert tr.export_model(srgb, tmp_path / "a.cube", space="prophoto", cube_size=33) == ()


def test_it_warns_that_even_steps_miss_dark_linear_values(tmp_path):
    model = matrix_model(gamma=1, gain=10, chart_rgb=0.085 * colors(50) ** 2.5)
    assert "departs from the model" in tr.export_model(model, tmp_path / "a.cube", cube_size=33)[0]


@given(st.text(st.sampled_from('"\n\r\x85\u2028#é扫\0 LUT_3D_SIZE 2') | st.characters(), max_size=300))
def test_any_title_stays_in_its_line_and_the_rows_read_back(title):
    model = matrix_model()
    first, second, *rows = cube_bytes(cube_grid(model, Rendering(), SRGB, 2), title).decode("ascii").splitlines()
    assert first.startswith('TITLE "')
    assert first.count('"') == 2
    assert len(first) < 250
    assert second == "LUT_3D_SIZE 2"
    assert np.loadtxt(rows).round().tolist() == [[r, g, b] for b in (0, 1) for g in (0, 1) for r in (0, 1)]
