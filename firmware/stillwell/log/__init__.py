"""The station's record in flash (docs/log-format.md)."""
