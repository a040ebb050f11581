"""Stage 5: ticks, numbers, marks and headings, placed so that nothing touches."""
