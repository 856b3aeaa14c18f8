"""Finding a chart: several routes propose lattices, and one check on the patch colours decides."""
