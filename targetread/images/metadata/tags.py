"""The numbers of the TIFF and EXIF tags that we act on (TIFF 6.0, Exif 2.32, DNG 1.6)."""

from enum import IntEnum


class Tag(IntEnum):
    INTEROPERABILITY_INDEX = 1
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    DESCRIPTION = 270
    MAKE = 271
    MODEL = 272
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES_PER_PIXEL = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTE_COUNTS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    RESOLUTION_UNIT = 296
    PAGE_NUMBER = 297
    SOFTWARE = 305
    DATE_TIME = 306
    ARTIST = 315
    PREDICTOR = 317
    WHITE_POINT = 318
    PRIMARIES = 319
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    SUB_DIRECTORIES = 330
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    GREATEST_SAMPLE = 341
    YCBCR_SUBSAMPLING = 530
    REFERENCE_LEVELS = 532
    XMP = 700
    RATING = 18246
    COPYRIGHT = 33432
    EXPOSURE_TIME = 33434
    F_NUMBER = 33437
    IPTC = 33723
    PHOTOSHOP = 34377
    EXIF = 34665
    ICC_PROFILE = 34675
    GPS = 34853
    ISO = 34855
    DATE_TAKEN = 36867
    DATE_DIGITIZED = 36868
    MAKER_NOTE = 37500
    PHOTOSHOP_LAYERS = 37724
    COLOR_SPACE = 40961
    INTEROPERABILITY = 40965
    WHITE_BALANCE = 41987
    LENS = 42036
    GAMMA = 42240
    DNG_VERSION = 50706


STORAGE_TAGS = frozenset(
    {
        *(Tag.WIDTH, Tag.HEIGHT, Tag.BITS_PER_SAMPLE, Tag.COMPRESSION, Tag.PHOTOMETRIC, Tag.SAMPLES_PER_PIXEL),
        *(Tag.STRIP_OFFSETS, Tag.ROWS_PER_STRIP, Tag.STRIP_BYTE_COUNTS, Tag.PLANAR, Tag.PREDICTOR),
        *(Tag.TILE_WIDTH, Tag.TILE_HEIGHT, Tag.TILE_OFFSETS, Tag.TILE_BYTE_COUNTS),
        *(Tag.SUB_DIRECTORIES, Tag.EXTRA_SAMPLES, Tag.SAMPLE_FORMAT),
        266,  # fill order
        *(280, 281, 340, 341),  # least and greatest sample
        *(288, 289),  # free space
        *(320, 346),  # palette
        *(347, *range(512, 522)),  # JPEG tables
        *range(529, 533),  # YCbCr coding
        50674,  # LERC parameters
    }
)
"""These describe the stored bytes, so they hold only while the bytes are copied as they are."""
