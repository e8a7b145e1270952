"""`exact` and `memetic` for unit commitment."""
