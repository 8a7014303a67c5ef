"""The paper's Algorithm 1 and its successive convex steps, stated in CVXPY and solved by Clarabel."""
