"""The version, apart from the package's root so that every layer may import it."""

__version__ = "0.2.0"
