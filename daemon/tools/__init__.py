"""What runs on a file or on a simulation, through the same core as the daemon."""
