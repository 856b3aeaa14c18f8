"""Finding a chart: several routes propose lattices, and one check on the patch colours decides.

1. Propose. On a tone-normalised pyramid, lattices are grown from patch-shaped regions. If none proves to be a chart,
   they are taken from the period of the edges. Both routes then run at a finer size, and last on enlarged crops of the
   most colourful spots, where a grey chart is not found. A row is proposed by runs of like regions, and a generated
   chart by its markers.
2. Match. Each lattice's colours are regressed on each layout's, at all 8 orientations and every offset. Large charts
   are tried last, unless the lattice is that large.
3. Refine. Each patch finds its own edges, and a homography is fitted to all. A bend for the lens is added only as far
   as it predicts patches that it has not seen. A row is fitted to all its edges at once.
4. Verify. A small trimmed colour model must fit the nominal colours, and clearly better than for the same grid shifted,
   turned or mirrored. The patches must also lie on the image's edges. Where one chart contains another, as the SG does
   the Classic, the larger wins if its further patches are really there.

A greyscale capture is matched by lightness alone, under stricter limits. A chart of one or two rows has too little
shape to be sought in every picture, so it must be named. One row is its own mirror image, and is never called mirrored.
"""
