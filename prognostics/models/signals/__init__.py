"""Forecasts from many signals, through a health index that is learned from failures."""
