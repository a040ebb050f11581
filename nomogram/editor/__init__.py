"""The editor: a local page over the same calls as the command line. Its state is a spec's text."""
