"""Time-frequency and learned methods, on a finished record. docs/analysis.md explains each."""
