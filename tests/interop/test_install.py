"""`cargo install`, and the Debian package, each used outside the checkout."""

import os
import stat
import subprocess
from pathlib import Path

import pytest

from browser import Demo

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """What is committed. It is not optimised, and shares its dependencies' builds, to save minutes."""
    root = tmp_path_factory.mktemp("cargo")
    source, build = ["--git", ROOT.as_uri(), "--locked"], ["--debug", "--target-dir", str(ROOT / "target")]
    revision = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    subprocess.run(
        ["cargo", "install", *source, "--rev", revision, *build, "--root", root, "talar"],
        cwd=root,
        check=True,
    )
    return root / "bin" / "talar"


def use(binary: Path, folder: Path) -> None:
    demo = Demo(str(binary), str(folder))
    try:
        assert len({each["market"] for each in demo.ctl("instruments") if each["phase"] != "closed"}) == 8
    finally:
        demo.stop()
    assert " passed, 0 failed, 0 skipped" in subprocess.check_output(
        [binary, "certify"], cwd=folder, text=True
    )


def test_cargo_install(installed: Path, tmp_path: Path) -> None:
    use(installed, tmp_path)


@pytest.fixture(scope="module")
def package(installed: Path, tmp_path_factory: pytest.TempPathFactory) -> str:
    folder = tmp_path_factory.mktemp("package")
    return subprocess.check_output([ROOT / "packaging/build-deb", installed, folder], text=True).strip()


def test_the_debian_package(package: str, tmp_path: Path) -> None:
    root = tmp_path / "root"
    subprocess.run(["dpkg-deb", "--extract", package, root], check=True)
    subprocess.run([root / "usr/bin/talar", "check", root / "etc/talar/venue.toml"], check=True)
    unit = (root / "lib/systemd/system/talar.service").read_text()
    (tmp_path / "talar.service").write_text(unit.replace("/usr/bin/talar", str(root / "usr/bin/talar")))
    verdict = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "talar.service"], capture_output=True, check=True
    )
    assert b"talar" not in verdict.stderr
    use(root / "usr/bin/talar", tmp_path)


def test_the_venue_file_is_closed_after_each_install(package: str, tmp_path: Path) -> None:
    """Real dpkg, in a root of its own. The host gets no user, so the commands that need one are stand-ins."""
    root, tools, owner = tmp_path / "root", tmp_path / "tools", tmp_path / "owner"
    (root / "var/lib/dpkg").mkdir(parents=True)
    tools.mkdir()
    user = tmp_path / "user"
    for name, script in {
        "getent": f"test -e {user}",
        "useradd": f"test ! -e {user} && touch {user}",
        "chown": f'printf %s "$1" >{owner}',
    }.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    file = root / "etc/talar/venue.toml"

    def dpkg(*arguments: str) -> None:
        force = "--force-script-chrootless,depends,not-root,bad-path"
        command = ["dpkg", f"--root={root}", f"--log={tmp_path / 'log'}", force, *arguments]
        subprocess.run(command, env={**os.environ, "PATH": f"{tools}:{os.environ['PATH']}"}, check=True)

    def install() -> tuple[int, str]:
        owner.write_text("unchanged")
        dpkg("--install", package)
        return stat.S_IMODE(file.stat().st_mode), owner.read_text()

    assert install() == (0o640, "root:talar")
    dpkg("--purge", "talar")
    assert user.exists()
    assert not file.exists()
    assert install() == (0o640, "root:talar")
    # An upgrade closes a file that an earlier package left open, and keeps a mode that was chosen.
    file.chmod(0o644)
    assert install() == (0o640, "root:talar")
    file.chmod(0o600)
    assert install() == (0o600, "unchanged")
