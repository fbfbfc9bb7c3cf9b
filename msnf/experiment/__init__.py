"""From a config to planned runs, timed runs and a journal."""
