"""The release, which every saved sheet names."""

VERSION = "1.1.0"
