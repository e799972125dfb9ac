"""The real daemon on an embedded broker, with simulated fleets or a file to feed it."""
