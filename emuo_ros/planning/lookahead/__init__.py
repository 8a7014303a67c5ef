"""Routes that look many slots ahead, for vehicles that cannot reach anyone new in one."""
