"""How good the forecasts would have been: history → replays → truths and tracks → scores."""
