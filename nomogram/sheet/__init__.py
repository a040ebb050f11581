"""Stage 7: the scales with their title, legend and frame, as one drawing."""
