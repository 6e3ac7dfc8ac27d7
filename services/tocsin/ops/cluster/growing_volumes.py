"""`tocsin grow --volumes`: makes one machine's folder from the volumes of a town on one host."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

from tocsin.ops.data.box_ids import load_town
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import marked_machine
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.security.importing import keep_secrets, kept_secrets
from tocsin.plan.box_ids.file import beside
from tocsin.plan.load import load_plan
from tocsin.plan.model.plan import Plan
from tocsin.runtime.storage.journal import FILE as JOURNAL
from tocsin.runtime.storage.locks import lock_folder


def journaled(plan: Plan) -> list[str]:
    """Each of these has a volume on one host."""
    return [e.name for e in instances(plan) if e.core.journaled and e.name not in plan.pinned]


def grow(source: Path, volumes: Path, data: DataDir, secrets: Path) -> int:
    """Returns how many journals it copied. It changes no volume, and can be run again.

    `volumes` has a folder for each instance's volume, and `root` for that of the secrets.
    """
    plan = load_plan(source)
    if not plan.machines:
        raise UsageError(f"{source} has no [[machine]]; add three or five to the plan first")
    folders = [volumes / name / name for name in journaled(plan)]
    try:
        with data.claim(), ExitStack() as locks:
            if owner := marked_machine(data):
                raise UsageError(f"machine {owner} has already run here, so nothing was copied")
            if not (ours := kept_secrets(volumes)):
                raise UsageError(f"{volumes} has no secrets, so no town has run on these volumes")
            if kept_secrets(secrets) not in (None, ours):
                raise UsageError("this host has other secrets than the town's; nothing was copied")
            for folder in folders:
                _hold(folder, locks)
            for folder in folders:
                shutil.rmtree(data.path / folder.name, ignore_errors=True)
                shutil.copytree(folder, data.path / folder.name)
            _check_ids(plan, source, data)
            os.sync()
            # A host with no secrets starts nothing, so these come last.
            keep_secrets(secrets, ours)
    except OSError as error:
        raise OpsError(f"cannot copy the town to {data.path}: {error}") from None
    write_secrets(secrets, instances(plan), tls=False)
    return len(folders)


def _hold(folder: Path, locks: ExitStack) -> None:
    if not (folder / JOURNAL).is_file():
        raise UsageError(f"{folder.name} has no journal; run this plan on the one host first")
    if (lock := lock_folder(folder.parent)) is None:
        raise UsageError(f"{folder.name} is still running; stop the town first")
    locks.callback(os.close, lock)


def _check_ids(plan: Plan, source: Path, data: DataDir) -> None:
    if load_town(source, data.path).boxes.keys() != plan.boxes.keys():
        raise UsageError(
            "the journals know the boxes by other ids than this rendering does; copy "
            f"{beside(source).name} from the old rendering to beside the plan, and render again"
        )
