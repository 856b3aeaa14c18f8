import pytest

import targetread as tr
from targetread.tables.load import parse_reference

CGATS = "CGATS.17\nBEGIN_DATA_FORMAT\nSAMPLE_ID D_VIS\nEND_DATA_FORMAT\nBEGIN_DATA\nA 0.05\nM 0.75\nB 1.65\nEND_DATA\n"


@pytest.mark.parametrize(
    "text", [CGATS, "Step,Density\nA,0.05\nM,0.75\nB,1.65\n", "Feld;D\nA;0,05\nM;0,75\nB;1,65\n"], ids=lambda t: t[:6]
)
def test_densities_alone_are_neutral_greys(text):
    reference = parse_reference(text.encode(), "scale.txt")
    assert reference.ids == ("A", "M", "B")
    assert reference.lab.tolist() == [pytest.approx([lightness, 0, 0], abs=0.01) for lightness in (95.63, 49.23, 16.69)]
    assert [warning.code for warning in reference.warnings] == ["densities-alone"]


@pytest.mark.parametrize("text", ["ID,Density\nA,5\nM,75\n", "ID,D_RED,D_GREEN,D_BLUE,D_VIS\nA,1.2,0.4,0.1,0.7\n"])
def test_hundredths_and_coloured_patches_are_refused(text):
    with pytest.raises(tr.InputError):
        parse_reference(text.encode(), "scale.txt")
