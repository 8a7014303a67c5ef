"""The most that one call of `load_tracks` accepts."""

MAX_BYTES = 512 * 2**20
MAX_FIXES = 10_000_000
MAX_PEOPLE = 100_000
MAX_COLUMNS = 1000
MAX_LINE_LENGTH = 100_000
MAX_ID_LENGTH = 200
MAX_AREA_M = 100_000.0
# With MAX_PEOPLE, this keeps the search keys of `Tracks` within 64 bits.
MAX_DURATION_S = 366 * 86_400.0
