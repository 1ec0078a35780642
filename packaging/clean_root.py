"""A minimal Debian system in a folder, and commands inside it.

Everything is mounted in a private namespace, which ends with its first process. So no mount and no process outlives a
run, however that ends, and folders are deleted only from outside the namespace.
"""

import os
import shutil
import subprocess
from pathlib import Path

from product import BuildError, call, say

ISOLATED = ["unshare", "--mount", "--propagation=private", "--pid", "--fork", "--kill-child", "--mount-proc"]
PATH = "/usr/sbin:/usr/bin:/sbin:/bin"


def hosts_mirror() -> str:
    """Where this machine's apt gets Debian from."""
    if shutil.which("apt-get"):
        for line in call("apt-get", "indextargets", "--format", "$(LABEL) $(REPO_URI)").splitlines():
            label, _, address = line.rpartition(" ")
            if label == "Debian":
                return address
    raise BuildError("apt knows of no Debian mirror here; name one with --mirror")


def remove(folder: Path) -> None:
    folder = folder.resolve()
    for line in Path("/proc/self/mountinfo").read_text(encoding="utf-8", errors="surrogateescape").splitlines():
        point = line.split()[4]
        for letter in " \t\n\\":
            point = point.replace(f"\\{ord(letter):03o}", letter)
        if Path(point).is_relative_to(folder):
            raise BuildError(f"{point} is mounted, so {folder} is left as it is")
    if folder.exists():
        shutil.rmtree(folder)


def bootstrap(base: Path, suite: str, mirror: str | None) -> None:
    """Make the base system, unless an earlier run has."""
    if not base.exists():
        say(f"making a clean Debian {suite} in {base}")
        remove(unfinished := base.with_suffix(".unfinished"))
        call(*ISOLATED, "debootstrap", "--variant=minbase", suite, unfinished, mirror or hosts_mirror())
        unfinished.rename(base)


class Root:
    """To be made inside the namespace."""

    def __init__(self, folder: Path, downloads: Path) -> None:
        self.folder = folder
        downloads.mkdir(exist_ok=True)
        call("mount", "--bind", downloads, self / "/var/cache/apt/archives")
        call("mount", "-t", "proc", "proc", self / "/proc")
        call("mount", "-t", "sysfs", "-o", "ro", "sysfs", self / "/sys")
        (self / "/dev/shm").mkdir(exist_ok=True)
        call("mount", "-t", "tmpfs", "tmpfs", self / "/dev/shm")
        for name in ("/etc/resolv.conf", "/etc/hosts"):
            shutil.copyfile(name, self / name)

    def __truediv__(self, path: str) -> Path:
        return self.folder / path.lstrip("/")

    def command(self, *words: str, user: str = "root", home: str = "/root", **variables: str) -> list[str]:
        """With nothing of this machine's environment, but for apt's proxy."""
        proxies = {name: value for name, value in os.environ.items() if name.endswith("_proxy") and user == "root"}
        variables = {"PATH": PATH, "HOME": home, "USER": user, "LANG": "C.UTF-8", **proxies, **variables}
        environment = ["env", "--ignore-environment", f"--chdir={home}", *map("=".join, variables.items())]
        return ["chroot", f"--userspec={user}:{user}", str(self.folder), *environment, *words]

    def run(self, *words: str, **options: str) -> str:
        done = subprocess.run(self.command(*words, **options), stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            said = (done.stdout + done.stderr).decode(errors="replace")
            raise BuildError(f"{' '.join(words[:8])} failed with status {done.returncode}\n{said[-4000:]}")
        return done.stdout.decode(errors="replace")

    def apt(self, *words: str) -> None:
        options = "--yes", "--no-install-recommends", "--option=Dpkg::Options::=--force-unsafe-io"
        self.run("apt-get", *options, *words, DEBIAN_FRONTEND="noninteractive")

    def files(self) -> set[str]:
        """Every path but those in users' homes and in the package manager's own records."""
        skipped = ("/home", "/proc", "/sys", "/var/cache/apt", "/var/lib/apt", "/var/lib/dpkg", "/var/log")
        pruned = [word for path in skipped for word in ("-path", path, "-prune", "-o")]
        return set(self.run("find", "/", *pruned, "-print").splitlines())
