"""The shops that come with Lineless."""

from scenarios.bundled import load_shop

__all__ = ["load_shop"]
