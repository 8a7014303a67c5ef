"""The most that a site's file may hold."""

MAX_BYTES = 512 * 2**20  # also of all that a KMZ unpacks to
MAX_SHAPES = 1_000_000
MAX_CORNERS = 20_000_000
MAX_DEPTH = 64  # of collections in JSON, and of elements in KML
MAX_NAME_LENGTH = 120  # longer names are cut
MAX_HEIGHT_M = 1000.0  # of a building
MAX_RADIUS_M = 500_000.0
MAX_WIDTH_M = {"building": 10_000.0, "crowd": 100_000.0, "fence": 1_500_000.0}
