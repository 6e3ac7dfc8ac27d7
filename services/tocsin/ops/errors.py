"""What goes wrong while running a town, in words for whoever typed the command."""


class OpsError(Exception):
    exit_code = 1


class UsageError(OpsError):
    """The command itself is wrong, so trying it again will not help."""

    exit_code = 2
