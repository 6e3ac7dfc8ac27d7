"""Decides in which order a replicated town's pods are replaced. It does no I/O."""

from collections.abc import Collection, Iterable


def machine_order(machines: Iterable[str], in_step: Collection[str], has_sip: str) -> list[str]:
    """A machine that is out of step costs nothing more. Telephones are moved only once."""
    return sorted(machines, key=lambda each: (each in in_step, each == has_sip))


def steps(pods: Collection[str], copies: Collection[str], in_step: bool) -> list[list[str]]:
    """One machine's pods, in groups that are replaced together.

    One waiting copy goes first. So the node has pulled the image before its servers stop, and an
    image that cannot start leaves etcd and the buses whole. A broken machine has nothing to spare,
    and might never be in step with only one pod mended.
    """
    first = sorted(copies)[:1] if in_step else []
    return [group for group in (first, sorted({*pods} - {*first})) if group]
