"""Stage 6: lay a straight edge on the drawn graduations. No reading consults the formula."""
