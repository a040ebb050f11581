"""What is done with charts beside drawing them: tables, comparisons and checks against data."""
