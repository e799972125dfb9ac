"""The two members that model wear itself: the gamma process, and the learned curve."""
