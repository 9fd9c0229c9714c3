"""The calls of the desk's API, a module for each topic. Their docstrings go into ``/openapi.json``."""
