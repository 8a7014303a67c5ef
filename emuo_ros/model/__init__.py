"""What the planner and the simulator share: parameters, states, plans, geometry and physics."""
