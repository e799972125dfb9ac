"""The gamma process's likelihood and predictive law, which several models share."""
