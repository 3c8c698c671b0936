import pytest

from rbsog import RBSOGForce


@pytest.fixture(params=["Reference", "CPU"])
def platform(request):
    return request.param


@pytest.fixture(params=RBSOGForce.getAvailableInstructionSets())
def instruction_set(request, monkeypatch):
    monkeypatch.setenv("RBSOG_INSTRUCTION_SET", request.param)
    return request.param


@pytest.fixture(params=["reference", *RBSOGForce.getAvailableInstructionSets()])
def each_kernel(request, monkeypatch):
    """The name of a platform, once for each kernel that it has."""
    monkeypatch.setenv("RBSOG_INSTRUCTION_SET", request.param)
    return "Reference" if request.param == "reference" else "CPU"
