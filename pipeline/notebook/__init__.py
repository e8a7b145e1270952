"""What the Python interface takes and returns: cases as frames, results and solutions."""
