"""Stage 4: choose the projective map that puts the geometry on the paper."""
