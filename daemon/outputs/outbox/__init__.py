"""Alerts that are committed, on their way to each sink."""
