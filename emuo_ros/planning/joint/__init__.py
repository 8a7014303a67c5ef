"""One slot's association, positions and powers, solved together with analytic gradients."""
