"""Stage 2: the equations as mathematics, solved for any unknown, and the points they cover."""
