"""The truth: vehicles, crowds, the channel and playback."""
