"""`cargo install`, and the Debian package, each used outside the checkout."""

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


def test_the_debian_package(installed: Path, tmp_path: Path) -> None:
    package = subprocess.check_output([ROOT / "packaging/build-deb", installed, tmp_path], text=True).strip()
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
