from collections import defaultdict

import pytest


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["femdesk"]


@pytest.fixture(scope="session")
def spare_workers():
    """Idle processes, by their job. Starting two takes longer than most tests do, so a window hands its own on."""
    spare = defaultdict(list)
    yield spare
    for process in (process for processes in spare.values() for process in processes):
        process.kill()
        process.communicate()


@pytest.fixture
def new_user(qtbot, monkeypatch, spare_workers):
    """Opens windows. Through qtbot, an exception in any of their slots fails the test."""
    from driver import Driver

    from femdesk.app import remote
    from femdesk.gui.window import Window

    monkeypatch.setattr(remote.RemotePipeline, "warm", lambda _: None)  # it would only slow each test down
    drivers = []

    class Reused(remote.Worker):
        def _running(self):
            if self._process is None and spare_workers[self.name.template]:
                self._process = spare_workers[self.name.template].pop()
            return super()._running()

        def close(self):
            if self._process not in (None, self._stopped) and self._turn.acquire(blocking=False):
                spare_workers[self.name.template].append(self._process)
                self._process, self._closed = None, True
                self._turn.release()
            super().close()

    monkeypatch.setattr(remote, "Worker", Reused)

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
