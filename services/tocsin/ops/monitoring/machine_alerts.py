"""The alert rules of a town on several machines. On one machine their series do not exist."""

from tocsin.ops.monitoring.alert_rule import CRITICAL, WARNING, AlertRule, standing

# A machine that is cut off hears nobody, so the word of most is taken.
_HEARD = "avg by (town, machine) (tocsin_machine_heard)"
_MAJORITY = "max by (town) (tocsin_machine_has_majority)"
_HOST = "town, host"
# One loss moves many services, so this counts the minutes in which any moved for a fault.
_MOVED = f'sum by ({_HOST}) (tocsin_takeovers_total{{reason!~"drained|spread"}})[1h:1m]'

MACHINES = (
    AlertRule(
        "MachineLost",
        WARNING,
        f"{_HEARD} < 0.5",
        "A machine is lost",
        "Most machines do not hear {{ $labels.machine }}. The others carry its services while "
        "they are a majority.",
    ),
    AlertRule(
        "NoMajority",
        CRITICAL,
        f"{_MAJORITY} == 0",
        "Too few machines can reach each other",
        "Calls ring from memory, but nothing is stored, and no service that fails is taken over.",
    ),
    AlertRule(
        "MachineCutOff",
        WARNING,
        f"max by ({_HOST}) (tocsin_machine_has_majority) == 0 and on (town) {_MAJORITY} == 1",
        "A machine cannot reach the majority",
        "{{ $labels.host }} is running, but cannot store. The others can.",
        "10s",
    ),
    AlertRule(
        "CopyBehind",
        WARNING,
        standing("copy_behind", "town"),
        "A machine's copy is behind",
        "That machine could not take over at once. The System page names it.",
    ),
    AlertRule(
        "CopySetAside",
        WARNING,
        standing("copy_set_aside", "town"),
        "A machine has set a copy aside",
        "It was damaged, or differed from the town's log. It is kept for a person to look at.",
    ),
    AlertRule(
        "MachinesDisagree",
        WARNING,
        standing("machines_disagree", "town"),
        "The machines have different plans or releases",
        "A service may behave differently, or not start, after it moves.",
        "5m",  # An upgrade, one machine at a time, disagrees for a while.
    ),
    AlertRule(
        "MachineUnfit",
        WARNING,
        standing("machine_unfit", "town"),
        "A machine can run nothing",
        "It is up, but has a fault such as a failed disk. The System page gives the cause.",
    ),
    AlertRule(
        "MachineLeftDrained",
        WARNING,
        standing("machine_drained", "town"),
        "A machine has been drained for an hour",
        "It runs no services until somebody ends the drain.",
        "1h",
    ),
    AlertRule(
        "FrequentTakeovers",
        WARNING,
        f"max by (town) (changes({_MOVED}) - resets({_MOVED})) >= 3",
        "Services keep moving between machines",
        "A machine has taken services over in {{ $value }} separate minutes of the last hour.",
    ),
)
