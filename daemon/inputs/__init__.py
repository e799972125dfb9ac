"""Messages and files, turned into commands for the core."""
