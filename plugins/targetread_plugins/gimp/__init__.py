"""The GIMP 3 plug-in. It is copied into GIMP's folder and runs in GIMP's own Python."""
