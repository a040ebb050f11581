"""Stage 3: from equations to scales as curves. Each construction returns the same geometry."""
