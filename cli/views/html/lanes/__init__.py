"""The lanes of the timeline. Each kind gathers what it shows during the pass, and gives it as data for scripts/."""
