"""How well each subscriber would hear a UAV anywhere: from the map, and from what was measured."""
