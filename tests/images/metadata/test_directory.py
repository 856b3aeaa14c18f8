import io
import struct

from hypothesis import given
from hypothesis import strategies as st

from targetread.images.metadata.directory import (
    SHORT,
    UNDEFINED,
    Directory,
    DirectoryReader,
    DirectoryWriter,
    parse_exif,
)
from targetread.images.metadata.tags import Tag

VALUES = st.dictionaries(st.integers(1000, 30000), st.binary(min_size=1, max_size=40), min_size=1, max_size=6)


@given(VALUES, VALUES, st.sampled_from("<>"), st.booleans())
def test_directories_come_back_as_written(outer, inner, order, big):
    def built(values):
        directory = Directory(order).with_numbers(Tag.ORIENTATION, SHORT, [6])
        for tag, data in values.items():
            directory = directory.with_data(tag, UNDEFINED, data)
        return directory

    stream = io.BytesIO()
    DirectoryWriter(stream, order, big).write_page(built(outer).with_child(Tag.EXIF, built(inner)))
    reader = DirectoryReader(stream)
    found = reader.read(reader.first)
    assert {tag: found.data(tag) for tag in outer} == outer
    assert {tag: found.child(Tag.EXIF).data(tag) for tag in inner} == inner
    assert found.number(Tag.ORIENTATION) == 6


def test_a_directory_that_holds_itself_and_a_tag_past_the_end_count_as_lost():
    entries = struct.pack("<HHII", Tag.ARTIST, 2, 2**31, 8) + struct.pack("<HHII", Tag.EXIF, 4, 1, 8)
    assert set(parse_exif(b"II*\0\x08\0\0\0\x02\0" + entries + bytes(4)).lost) == {Tag.ARTIST, Tag.EXIF}
