"""Results as people read them: in brief, or as one HTML page with figures and tables."""
