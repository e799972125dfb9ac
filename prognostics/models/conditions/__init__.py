"""Wear under load: any model, run on a clock that the conditions speed up or slow down.

`terms` reads a condition, and `learning` finds the `clock`. `future` says how fast it will run from
here on, and `peers` what became of failed lives that ran alike. `model` puts these round a model,
and `effects` says what was found.
"""
