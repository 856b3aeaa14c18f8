"""Which patches have a channel at the end of its range, judged from their pixels."""

import numpy as np

from ..arrays import Floats, Mask

AT_LIMIT = 0.002  # within half a step of 8 bits
AT_ZERO = 1e-5  # under one step of 16 bits: dark linear values are small without being clipped
CLIPPED_SHARE = 0.25  # of a patch's pixels: from here on, the clipping pulls its mean noticeably
MIN_CEILING = 0.4  # of full scale; sensors saturate below the declared white level, but not by more
CEILING_WIDTH = 0.0005  # of the ceiling's value
NOISY_SHARE = 0.35  # no more of an unclipped patch's pixels have the very same value, unless the image is smoothed
PEERS = 6


def clipped(pixels: Floats) -> tuple[Mask, float | None]:
    """(n,) from (n, samples, 3) pixels, and the lowest ceiling that was found below full scale."""
    at_limit = ((pixels >= 1 - AT_LIMIT) | (pixels <= AT_ZERO)).mean(axis=1) > CLIPPED_SHARE
    ceilings = []
    for channel in range(3):
        values = pixels[..., channel]
        medians = np.median(values, axis=1)
        ceiling = medians.max()
        if not MIN_CEILING < ceiling < 1 - AT_LIMIT or (values > ceiling * (1 + AT_LIMIT)).mean(axis=1).max() > 0.02:
            continue
        # Clipped pixels pile up on one value, where those of the next brightest patches scatter.
        piled = (np.abs(values - medians[:, None]) <= CEILING_WIDTH * ceiling).mean(axis=1)
        on_ceiling = (medians >= ceiling * (1 - AT_LIMIT)) & (piled > 2 * NOISY_SHARE)
        peers = [row for row in np.argsort(-medians) if not on_ceiling[row]][:PEERS]
        if on_ceiling.any() and peers and np.median(piled[peers]) < NOISY_SHARE:
            at_limit[:, channel] |= (values >= ceiling * (1 - CEILING_WIDTH)).mean(axis=1) > CLIPPED_SHARE
            ceilings.append(float(ceiling))
    return at_limit.any(axis=1), min(ceilings, default=None)
