"""The scheduling model: its data, the time-space network, block evaluation and the validator."""
