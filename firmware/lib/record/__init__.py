"""The `.amb` recording format: its blocks, its codecs and the recorder."""
