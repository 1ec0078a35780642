import pytest


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["femdesk"]


@pytest.fixture
def new_user(qtbot, monkeypatch, reused_worker):
    """Opens windows. Through qtbot, an exception in any of their slots fails the test."""
    from driver import Driver

    from femdesk.app import remote
    from femdesk.gui.window import Window

    monkeypatch.setattr(remote.RemotePipeline, "warm", lambda _: None)  # it would only slow each test down
    drivers = []
    monkeypatch.setattr(remote, "Worker", reused_worker)

    def start():
        drivers.append(Driver(Window()))
        return drivers[-1]

    yield start
    for driver in drivers:
        driver.close()


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def opened(user):
    def open_model(model):
        model.saved = model.document
        user.desk.open(model)
        user.settle()
        return user

    return open_model
