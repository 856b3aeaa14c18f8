import pytest

import targetread as tr
from targetread.text import decode_text

WESTERN = ["Grün", "Größe", "Été", "élève", "Açafrão", "Ljusblå", "2°", "PANTONE® 185", "“Rød”", "5 €", "ÄÖÜß", "é"]
NAMES = {
    "cp1252": WESTERN,
    "cp1251": ["Тёмная кожа", "Листва", "Оранжевый", "синий", "белый"],
    "gbk": ["深肤色", "浅肤色", "蓝天", "绿叶", "蓝花", "橙色"],
    "big5": ["深膚色", "淺膚色", "藍天", "綠葉", "藍花", "橙色"],
    "shift_jis": ["暗い肌色", "青空", "オレンジ", "黄緑", "赤"],
}
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def table(names):
    """The names come last, after many plain rows."""
    rows = [f"{name},{index % 90}.5,1.25,-3\r\n" for index, name in enumerate([*(f"P{n}" for n in range(200)), *names])]
    return "Name,L,a,b\r\n" + "".join(rows)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_one_accent_or_sign_is_read_alone_and_among_figures(encoding):
    texts = [*WESTERN, *(table([name]) for name in WESTERN), f"{'—' * 30} März", "Prüfung ÄÖÜäöüß"]
    assert [decode_text(text.encode(encoding)) for text in texts] == texts


@pytest.mark.parametrize("page", NAMES)
def test_patch_names_in_any_script_are_read_in_their_code_page_and_in_unicode(tmp_path, page):
    for encoding in (page, *UNICODE):
        (tmp_path / "chart.csv").write_bytes(table(NAMES[page]).encode(encoding))
        assert list(tr.load_reference(tmp_path / "chart.csv").ids[200:]) == NAMES[page]


def test_damage_costs_only_the_character():
    assert decode_text("Grün".encode("utf-8-sig") + b"\xff") == "Grün\ufffd"
    assert decode_text("Grün".encode("utf-16") + b"\x1a") == "Grün\ufffd"
    assert decode_text(b"Gr\xfcn\x81") == "Grün\ufffd"


def test_a_stated_code_page_is_followed_unless_the_file_was_saved_again_as_unicode():
    assert {decode_text("Żółty".encode(encoding), "iso-8859-2") for encoding in ("iso-8859-2", "utf-8")} == {"Żółty"}
