"""A service's days in one SQLite file, and the figures that are reported from them.

``Service`` is the way in. ``log`` is the file, ``parts`` turns a day into the log's rows and back, and
``stored_dispatcher`` is a ``Dispatcher`` that writes each command there before it answers.
"""
