"""The validator: replays any plan in plain Python, lists the rules that it breaks, and prices it.

It shares only the model with the search, so a fault in the search cannot hide in it. ``replay.py`` is the way in.
``checking/`` first reads and completes a plan that was made elsewhere.
"""
