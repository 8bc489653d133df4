"""The project's own `.amb` format."""
