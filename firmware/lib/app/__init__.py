"""The device: main loop, screens, menus, alarms and what it remembers."""
