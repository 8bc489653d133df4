"""The verbs that write signal files."""
