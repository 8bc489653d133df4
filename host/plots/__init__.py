"""Pictures of signals and findings."""
