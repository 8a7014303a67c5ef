"""Where a UAV must and can fly, whatever the policy: the ways round the zones, and the way home."""
