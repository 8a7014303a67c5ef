"""Corridors that keep a safe stop within reach, and the checker that passes every plan."""
