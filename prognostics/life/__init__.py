"""A life's fixed-size statistics, which every model reads."""
