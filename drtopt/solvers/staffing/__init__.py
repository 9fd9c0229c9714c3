"""Gives a schedule its drivers, and changes its blocks for their sake.

``cutting`` makes pieces of work of a bus's day. ``relieving`` changes the blocks on which a driver could not leave in
time, and ``exchanging`` changes blocks to suit given duties. ``rounds`` alternates that with the search for duties.
"""
