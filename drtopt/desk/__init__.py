"""The desk in the browser, and the drivers' pages: ``drtopt serve``. It needs the extra ``desk``.

It holds no rule of the service. Each call of ``api/`` becomes a command to a ``Dispatcher``, and ``pages/`` use only
those calls. An ``Office`` has what they share: the store, the days that are open, and the background search.
"""
