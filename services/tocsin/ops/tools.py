"""Runs another program to its end, such as docker or kubectl."""

import subprocess

from tocsin.ops.errors import OpsError, UsageError

TOOL_SECONDS = 120.0


def run_tool(
    *command: str, given: str | None = None, seconds: float = TOOL_SECONDS
) -> subprocess.CompletedProcess[str]:
    try:
        # It has a session of its own, so that Ctrl-C cannot interrupt a fault or its mending.
        return subprocess.run(
            command,
            input=given or "",
            capture_output=True,
            text=True,
            errors="replace",
            timeout=seconds,
            start_new_session=True,
        )
    except FileNotFoundError:
        raise UsageError(f"this command needs {command[0]}, which is not on PATH") from None
    except OSError as error:
        raise UsageError(f"this command needs {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise OpsError(f"`{' '.join(command)[:200]}` took over {seconds:g} s") from None


def tool_output(*command: str, given: str | None = None, seconds: float = TOOL_SECONDS) -> str:
    if (done := run_tool(*command, given=given, seconds=seconds)).returncode:
        raise OpsError(f"`{' '.join(command)[:200]}` failed: {done.stderr.strip()[-500:]}")
    return done.stdout
