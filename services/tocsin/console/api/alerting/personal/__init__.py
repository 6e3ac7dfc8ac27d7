"""Members' personal links, the tests of their paths, and their groups' readiness."""

from tocsin.console.api.alerting import TITLE

__all__ = ["TITLE"]
