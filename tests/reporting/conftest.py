import pytest

from tocsin.reporting.line_group.lines import Lines


class WriteAudit:
    """Finds a write to a line that was made outside `Lines.change`, which mypy may not see."""

    def __init__(self, monkeypatch):
        self._known = {}  # This has each line, and its bytes as they were last saved, by identity.
        self._strays = []
        for name in ("_add", "_publish"):
            monkeypatch.setattr(Lines, name, self._then_note(getattr(Lines, name)))
        for name in ("change", "_fit_to_list"):
            monkeypatch.setattr(Lines, name, self._check_first(getattr(Lines, name)))

    def take_strays(self):
        """List the boxes whose lines have had such a write since the last time."""
        for line, _ in list(self._known.values()):
            self._check(line)
        strays, self._strays = self._strays, []
        return strays

    def _note(self, line):
        self._known[id(line)] = line, line.SerializeToString()

    def _check(self, line):
        if id(line) in self._known and self._known[id(line)][1] != line.SerializeToString():
            self._strays.append(line.box)
            self._note(line)

    def _then_note(self, method):
        return lambda lines, line: (method(lines, line), self._note(line))[0]

    def _check_first(self, method):
        return lambda lines, line: self._check(line) or method(lines, line)


@pytest.fixture(autouse=True)
def write_audit(monkeypatch):
    """Every test in this folder also shows that no line was changed without being saved."""
    audit = WriteAudit(monkeypatch)
    yield audit
    assert audit.take_strays() == []
