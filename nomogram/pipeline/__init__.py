"""Run the stages: every construction competes, and the best sheet that can be proved is kept."""
