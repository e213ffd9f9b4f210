"""Running any method over a record, and scoring it against known spikes."""
