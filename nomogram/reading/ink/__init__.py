"""From ink to scales. Tags say which ink belongs together; every value is read from the print."""
