"""From beats to findings: heart rate, rhythm rules and alarms."""
