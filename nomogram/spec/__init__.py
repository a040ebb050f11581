"""Stage 1: TOML into an immutable, checked spec."""
