#!/usr/bin/env python3
"""Holds this tree to the last release: its stored data and answers, its scenarios, and its library tests.

It also leaves that release's binary in target/released/debug. docs/internals/testing.md explains each part.
"""

import argparse
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

RELEASE = "ed60768121ab05bf4b3c4eeb84737b47e9b1c3ca"
ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "target/released"
CORRECTED = ROOT / "tests/corrected.txt"
KINDS = ("scenario", "test", "answer", "fixture")
# Each library crate's folder, and the name of its test.
LIBRARY_TESTS = {"engine": "engine", "fix-spec": "wire"}
# Compiled dependencies are shared with this tree's build, and the binaries are not.
CARGO_ENVIRONMENT = {
    **os.environ,
    "CARGO_BUILD_BUILD_DIR": str(ROOT / "target"),
    "CARGO_TARGET_DIR": str(WORK),
    "CARGO_INCREMENTAL": "0",
}


def corrections() -> dict[str, set[str]]:
    """The entries of the list, by kind."""
    listed: dict[str, set[str]] = {kind: set() for kind in KINDS}
    for number, line in enumerate(CORRECTED.read_text().splitlines(), 1):
        if entry := re.fullmatch(rf"({'|'.join(KINDS)}): (.+?) # \S.*", line):
            listed[entry[1]].add(entry[2])
        elif line and not line.startswith("#"):
            sys.exit(f"{CORRECTED}:{number}: write KIND: WHAT # RULE, with a kind of {', '.join(KINDS)}")
    return listed


def version(tree: Path) -> str:
    return str(tomllib.loads((tree / "Cargo.toml").read_text())["workspace"]["package"]["version"])


def fresh_folder(name: str) -> Path:
    shutil.rmtree(WORK / name, ignore_errors=True)
    (WORK / name).mkdir(parents=True)
    return WORK / name


def check_out_release() -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if archive.returncode:
        sys.exit(f"this clone lacks the release, {RELEASE}: fetch the whole history")
    tree = fresh_folder("source")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tree, filter="data")
    # Cargo would take one's crates for the other's, and no error could say which release a folder needs.
    if version(tree) == version(ROOT):
        sys.exit(f"{version(ROOT)} is released: raise the version in Cargo.toml")
    return tree


def build_release(tree: Path) -> None:
    # Naming a test gives the dependencies the features that `cargo test` has compiled them with.
    command = ["cargo", "build", "--locked", "--bin", "talar", "--test", "reference"]
    subprocess.run(command, cwd=tree, env=CARGO_ENVIRONMENT, check=True)


def compare(kind: str, passed: dict[str, bool], listed: set[str]) -> list[str]:
    """The faults among results by name: exactly those that are listed must fail."""
    failed = {name for name, has_passed in passed.items() if not has_passed}
    print(f"{len(passed)} of the release's {kind}s ran, and {len(failed & listed)} failed as listed")
    if not passed:
        return [f"no {kind} ran"]
    return [f"{kind}: {name} fails, and is not listed" for name in sorted(failed - listed)] + [
        f"{kind}: {name} is listed, and does not fail" for name in sorted(listed - failed)
    ]


def check_scenarios(binary: Path, release: Path, listed: set[str]) -> list[str]:
    report = fresh_folder("scenarios") / "report.json"
    command = [str(binary), "certify", "certs/scenarios", "--json", str(report)]
    run = subprocess.run(command, cwd=release, stdout=subprocess.PIPE, text=True, check=False)
    results = json.loads(report.read_text())["results"] if report.exists() else []
    faults = compare("scenario", {each["name"]: each["result"] == "passed" for each in results}, listed)
    if faults:
        print(run.stdout)
    return faults


def with_released_tests(release: Path) -> Path:
    """A copy of this tree, whose library crates have the release's tests in place of their own."""
    tree = fresh_folder("mixed")
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, tree / name)
    for crate in LIBRARY_TESTS:
        shutil.rmtree(tree / crate / "tests")
        shutil.copytree(release / crate / "tests", tree / crate / "tests")
    # Under a version of its own, or Cargo would take these tests for this tree's.
    manifest, own = tree / "Cargo.toml", f'\nversion = "{version(ROOT)}'
    manifest.write_text(manifest.read_text().replace(own, f"{own}-with-{RELEASE[:7]}", 1))
    return tree


def check_library_tests(release: Path, listed: set[str]) -> list[str]:
    command = ["cargo", "test", "--no-fail-fast", *(f"--test={name}" for name in LIBRARY_TESTS.values())]
    tree = with_released_tests(release)
    run = subprocess.run(
        command, cwd=tree, env=CARGO_ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=False
    )
    results = re.findall(r"^test (\S+).* \.\.\. (\w+)", run.stdout, re.MULTILINE)
    faults = compare("test", {name: result == "ok" for name, result in results}, listed)
    if run.stdout.count("\ntest result: ") != len(LIBRARY_TESTS):
        faults.append("the release's library tests do not compile, or do not run to their end")
    if faults:
        print(run.stdout)
    return faults


def check_answers(binary: Path, listed: set[str]) -> list[str]:
    runner = Path(os.environ.get("TALAR_REFERENCE_DATA", ROOT / "../shared/data"), "../check-release")
    notes = fresh_folder("answers") / "corrected.txt"

    def run(allowed: set[str]) -> subprocess.CompletedProcess[str]:
        notes.write_text("".join(f"{start} # corrected\n" for start in allowed))
        return subprocess.run([runner, binary, notes], stdout=subprocess.PIPE, text=True, check=False)

    with_all = run(listed)
    print(with_all.stdout, end="")
    if with_all.returncode:
        return ["check-release has found differences that are not listed"]
    needless = [start for start in sorted(listed) if run(listed - {start}).returncode == 0]
    return [f"answer: {start} is listed, and does not differ" for start in needless]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, help="by default, a release build of this tree")
    parser.add_argument("--without-outside-data", action="store_true", help="leave out check-release")
    arguments = parser.parse_args()
    given = arguments.binary
    listed, release = corrections(), check_out_release()
    if given is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    binary = (given or ROOT / "target/release/talar").resolve()
    build_release(release)
    faults = [] if arguments.without_outside_data else check_answers(binary, listed["answer"])
    faults += check_scenarios(binary, release, listed["scenario"])
    faults += check_library_tests(release, listed["test"])
    if faults:
        sys.exit(
            "\n".join([*faults, f"Only a wrong result may change. List it in {CORRECTED}, with its rule."])
        )


if __name__ == "__main__":
    main()
