"""`exact` and `memetic` for transmission expansion."""
