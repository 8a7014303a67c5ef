"""Which processes make a run, and two ways to start them: directly, and under `ros2 launch`."""
