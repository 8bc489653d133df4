"""The monitor mode: analysis, screens, recording and the transfer of recordings."""
