"""Teach a fleet from its history, whether the daemon or the `import` command holds it."""
