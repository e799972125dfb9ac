"""`wearcast import`: teach a stored fleet from its history."""
