"""Tables as people save them, and the smooth surface through one."""
