"""What `make generate` writes is current."""

import pytest

from tests import ROOT
from tests.generate import FILES


@pytest.mark.parametrize("path", FILES)
def test_it_is_current(path):
    assert (ROOT / path).read_text() == FILES[path](), "run `make generate`"
