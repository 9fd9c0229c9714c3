"""Routing and scheduling together: whole bus days as routes of pickups, drop-offs and charges, and their kernels."""
