"""`exact` and `memetic` for generation expansion."""
