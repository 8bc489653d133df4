"""The Holter report: one HTML file that needs nothing else.

`figures` counts from a study's final beats, and `summary` gathers what the first page and the JSON
give. `exhibits` proposes events to print, `strips` chooses among them, and `page` draws it all.
"""
