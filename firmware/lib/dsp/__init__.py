"""From samples to beats: filters and the QRS detector."""
