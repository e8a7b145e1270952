"""`exact` and `memetic` for plant siting."""
