"""Who gets the radio: association, channels and air time."""
