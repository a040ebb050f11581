"""The blind reader: lay a straight edge on a finished drawing, and hold it against the formula."""
