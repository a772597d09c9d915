import pytest

from tests.data.test_cases import Case


@pytest.fixture(params=[False, True], ids=["named", "meaningless"])
def case(request):
    return lambda file: Case(file, request.param)
