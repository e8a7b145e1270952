"""Solar plant siting: which sites open, and which demands they serve."""
