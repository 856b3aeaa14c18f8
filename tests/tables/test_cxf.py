import numpy as np
import pytest

import targetread as tr
from support.tables import IDS, LAB, LAB_D65


def document(objects, illuminant="D50"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <CxF xmlns="http://colorexchangeformat.com/CxF3-core">
      <FileInformation><Description>Six</Description><Tag Name="Serial" Value="E 1"/></FileInformation>
      <Resources><ObjectCollection>{"".join(objects)}</ObjectCollection>
      <ColorSpecificationCollection><ColorSpecification Id="s">
        <TristimulusSpec><Illuminant>{illuminant}</Illuminant><Observer>2_Degree</Observer></TristimulusSpec>
        <MeasurementSpec><WavelengthRange StartWL="400" Increment="10"/></MeasurementSpec>
      </ColorSpecification></ColorSpecificationCollection></Resources>
    </CxF>"""


def lab_objects(lab):
    return [
        f'<Object ObjectType="Target" Name="{name}"><ColorValues><ColorCIELab ColorSpecification="s">'
        f"<L>{lightness}</L><A>{a}</A><B>{b}</B></ColorCIELab></ColorValues></Object>"
        for name, (lightness, a, b) in zip(IDS, lab, strict=True)
    ]


PLAIN = document(lab_objects(LAB))


@pytest.mark.parametrize(
    "content",
    [PLAIN, PLAIN.replace("Color", "Colour"), PLAIN.encode("utf-16"), document(lab_objects(LAB_D65), "D65")],
    ids=["plain", "British", "UTF-16", "D65"],
)
def test_lab(reference, content):
    found = reference(content)
    assert (found.ids, found.target.batch, found.target.description) == (IDS, "E 1", "Six")
    np.testing.assert_allclose(found.lab, LAB, atol=0.05)


def test_the_encoding_that_the_xml_states_is_followed(tmp_path):
    text = document(lab_objects(LAB_D65), "D65").replace("UTF-8", "ISO-8859-2")
    (tmp_path / "a.cxf").write_bytes(text.replace(f'Name="{IDS[0]}"', 'Name="Żółty"').encode("iso-8859-2"))
    assert tr.load_reference(tmp_path / "a.cxf").ids[0] == "Żółty"


def test_measurements_find_their_device_values_by_location(readings):
    def located(kind, column, content):
        tags = f'<TagCollection><Tag Name="Row" Value="0"/><Tag Name="Column" Value="{column}"/></TagCollection>'
        return f'<Object ObjectType="{kind}" Name="{kind}{column}">{content}{tags}</Object>'

    def flat(level):
        spectrum = f'<ReflectanceSpectrum ColorSpecification="s">{f"{level} " * 31}</ReflectanceSpectrum>'
        return f"<ColorValues>{spectrum}</ColorValues>"

    device = "<DeviceColorValues><ColorRGB><R>{0}</R><G>{0}</G><B>{0}</B></ColorRGB></DeviceColorValues>"
    objects = [located("Target", 1, device.format(51)), located("Target", 0, device.format(102))]
    objects += [located("M0_Measurement", column, flat(level)) for column, level in enumerate((0.4, 0.1))]
    objects += [located("M2_Measurement", column, flat(0.9)) for column in range(2)]
    found = readings(document(objects))
    np.testing.assert_allclose(found.rgb[:, 0], [0.4, 0.2])
    np.testing.assert_allclose(found.xyz[:, 1], [40, 10])
    assert "the first (M0_Measurement) was used" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("<CxF ", '<!DOCTYPE CxF [<!ENTITY e "Six">]><CxF ').replace(">Six", ">&e;"), "entities"),
        (PLAIN.replace("<CxF ", '<!DOCTYPE CxF [<!ATTLIST Object a CDATA "b">]><CxF '), "defaults"),
        (PLAIN[:700], "not well-formed"),
        ("<CXF><SampleSet/></CXF>", "CxF1 and CxF2 are not read"),
        (PLAIN.replace("<L>38.25</L>", ""), "object 1 has no value for 'LAB_L"),
    ],
    ids=["entity", "default", "cut", "CxF1", "gap"],
)
def test_refusals(reference, content, cause):
    with pytest.raises(tr.InputError, match=cause):
        reference(content)


@pytest.mark.parametrize("illuminant", ["9300", "B", "ID65", "Horizon light", "Custom"])
def test_an_illuminant_that_is_not_known_is_never_d50(reference, illuminant):
    with pytest.raises(tr.InputError, match=f"(?i){illuminant.split()[0]}.*not one known white"):
        reference(document(lab_objects(LAB), illuminant))


def test_an_illuminant_given_as_a_spectrum_is_refused_and_a_missing_one_is_said(reference):
    with pytest.raises(tr.InputError, match="not one known white"):
        reference(PLAIN.replace("<Illuminant>D50</Illuminant>", '<CustomIlluminant Name="D50 booth"/>'))
    assert [warning.code for warning in reference(document(lab_objects(LAB), "")).warnings] == ["white-assumed"]
