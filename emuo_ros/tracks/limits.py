"""The most that one call of `load_tracks` accepts."""

MAX_BYTES = 512 * 2**20
MAX_FIXES = 10_000_000
MAX_PEOPLE = 100_000
MAX_COLUMNS = 1000
MAX_LINE_LENGTH = 100_000
MAX_ID_LENGTH = 200
MAX_AREA_M = 100_000.0
MAX_NUMBER = 1e30  # far beyond any real value, and safe to square
# With MAX_PEOPLE, this keeps the search keys of `Tracks` within 64 bits.
MAX_DURATION_S = 366 * 86_400.0


def are_few(bad: int, total: int) -> bool:
    """Whether so many bad fixes are accidents, to be skipped. More mean that the file is misunderstood."""
    return bad <= max(total // 20, min(5, (total + 1) // 4))
