"""Without Docker or Compose v2, a drill fails."""

import pytest

from tests import needs


@pytest.fixture(scope="session", autouse=True)
def _docker_and_compose():
    with needs.required():
        needs.docker()
        needs.compose_v2()
