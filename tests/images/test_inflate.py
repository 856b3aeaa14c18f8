import zlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from targetread.images.inflate import Drain, inflate, unpack_lzw


@given(st.integers(1, 40_000), st.sampled_from([1, 3, 256]), st.integers(1, 9000))
def test_streams_unpack_whatever_their_pieces(length, values, piece):
    data = np.random.default_rng(length).integers(values, size=length, dtype=np.uint8).tobytes()
    for unpack, packed in ((unpack_lzw, imagecodecs.lzw_encode(data)), (inflate, zlib.compress(data))):
        drain = Drain(unpack(packed[start : start + piece] for start in range(0, len(packed), piece)))
        assert drain.take(length // 2) + drain.take(length - length // 2) == data
        with pytest.raises(ValueError, match="fewer pixels"):
            drain.take(1)
