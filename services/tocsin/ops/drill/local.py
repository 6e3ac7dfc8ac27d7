"""A town under `tocsin up`, struck through its supervisor."""

from tocsin.ops.catalogue import KINDS
from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.drill.faults import Fault, How, Members
from tocsin.ops.drill.target import DrillTarget
from tocsin.ops.supervisor.control import order

ORDERS = {How.KILL: "kill", How.FREEZE: "freeze", How.HANG: "freeze", How.RESTART: "restart"}


class LocalTarget(DrillTarget):
    possible = tuple(ORDERS)

    def __init__(self, data: DataDir) -> None:
        self._data = data

    def members(self) -> Members:
        listed = order(self._data, "status")
        return {each["name"]: each["kind"] for each in listed if each["kind"] in ("bus", *KINDS)}

    def connect(self) -> Run:
        return self._data.read_run()

    def strike(self, fault: Fault) -> None:
        order(self._data, ORDERS[fault.how], fault.name, hold=fault.how.lasts)

    def mend(self, fault: Fault) -> None:
        order(self._data, "revive", fault.name)

    def is_up(self, name: str) -> bool:
        return any(each["name"] == name and each["up"] for each in order(self._data, "status"))
