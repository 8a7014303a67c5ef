"""From an observation to a safe plan: queues, policies, solvers and the safety layer."""
