"""Writers: from a result to the files of a run."""
