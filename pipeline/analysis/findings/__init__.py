"""The gist of the analyses, in sentences."""
