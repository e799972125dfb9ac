"""The published offline analysis, and the studies that rerun the paper."""
