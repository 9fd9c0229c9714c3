"""Reads one service day of a GTFS feed."""

from .day import FeedDay, read_gtfs

__all__ = ["FeedDay", "read_gtfs"]
