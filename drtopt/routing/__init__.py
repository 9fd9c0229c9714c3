"""Routing: bookings into depot-to-depot trips. PyVRP is imported only when a search starts."""
