"""The ground's side of telemetry: from received text to one series for each station."""
