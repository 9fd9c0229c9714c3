"""A run from start to end, without Hydra: a ``Job`` says what is asked, and a ``Run`` searches, writes and records."""
