"""The core that the formats share: what the columns of a table mean, and the values in their cells."""
