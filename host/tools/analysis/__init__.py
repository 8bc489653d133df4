"""The verbs that analyse recordings."""
