"""JSON files, and the pickles of format version 1."""
