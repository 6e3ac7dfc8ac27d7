"""Plants a bug in one production method, for as long as a test lasts."""

import inspect
import textwrap


def plant(monkeypatch, method, old, new):
    source, module = textwrap.dedent(inspect.getsource(method)), inspect.getmodule(method)
    assert source.count(old) == 1, "the method has changed, so plant the bug another way"
    made = {}
    exec(source.replace(old, new), vars(module), made)
    owner = getattr(module, method.__qualname__.partition(".")[0])
    monkeypatch.setattr(owner, method.__name__, made[method.__name__])
