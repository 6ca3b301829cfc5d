"""Solved policies on disk: a zip archive of one JSON manifest and plain arrays. Nothing is pickled.

The zip's checksums catch damage. Every later release must open what `save` writes today, so any
change to the manifest, the scenario's record or `stored_rules` needs a new FORMAT and a migration.
"""

import json
import os
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import read_array, write_array

from linersim.policies import BUILT_IN, built_in_name
from linersim.policies.stored_rules import FORMAT_1_KINDS, from_arrays, to_arrays
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs, replacing
from linersim.sim.engines.rule_policy import RulePolicy, proved_by, rule_of
from linersim.sim.model.record import format_of, from_record, to_record
from linersim.sim.model.service import MOST_OVERBOOKING
from linersim.sim.policy import Policy

FORMAT = 5  # what an earlier format can hold is still written in it, so that its release opens it
_MANIFEST = "linersim-policy.json"


def save(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Write a built-in policy and its scenario to a file, whole or not at all."""
    name, rule = built_in_name(type(policy)), rule_of(policy)
    if not isinstance(policy, RulePolicy) or name is None or rule is None:
        raise InputError(
            f"{path}: only a built-in policy can be saved, since the file holds no code"
        )
    check_outputs([Path(path)], [Path(policy.scenario.reading.source)])
    record, (kind, arrays) = to_record(policy.scenario), to_arrays(rule, policy.scenario)
    manifest: dict[str, Any] = {
        "format": max(format_of(record), 1 if kind in FORMAT_1_KINDS else 3),
        "policy": name,
        "rule": kind,
        "proved": proved_by(policy),
        "scenario": record,
    }
    if policy.scenario.service:
        manifest["overbooking"] = policy.overbooking
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        with archive.open(_MANIFEST, "w", force_zip64=True) as member:
            member.write(json.dumps(manifest, allow_nan=False).encode())
        for key, array in (arrays | {"arrivals": policy.scenario.arrivals}).items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                write_array(member, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> RulePolicy:
    """Open a policy that `save` or `linersim solve` wrote. Its scenario is its `scenario`."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
                _refuse_bomb(archive, os.fstat(file.fileno()).st_size)
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > FORMAT:
                raise InputError(
                    f"{path}: this saved policy has format {manifest['format']}, and this linersim "
                    f"reads up to {FORMAT}; upgrade linersim"
                )
            return _restore(archive, manifest)
    except InputError:
        raise
    except Exception as error:  # zipfile, json and numpy each fail in many ways on damaged bytes
        cause = str(error).partition("\n")[0][:120] or type(error).__name__
        raise InputError(
            f"{path}: this saved policy is damaged, or it is not one ({cause}); solve it again"
        ) from None


def looks_saved(path: str) -> bool:
    """Whether a file begins as a saved policy does, even if the rest is damaged."""
    try:
        with Path(path).open("rb") as file:
            begins = _MANIFEST.encode() in file.read(100)
        if begins or not zipfile.is_zipfile(path):
            return begins
        with zipfile.ZipFile(path) as archive:
            return "arrivals.npy" in archive.namelist()
    except Exception:  # whatever it is, the scenario readers will say what is wrong with it
        return False


def _refuse_bomb(archive: zipfile.ZipFile, size: int) -> None:
    if sum(member.file_size for member in archive.infolist()) > max(100 * size, 10**8):
        raise ValueError("it unpacks to far more than its size")


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> RulePolicy:
    scenario = from_record(manifest["scenario"], _read(archive, "arrivals"))
    kind = BUILT_IN[manifest["policy"]]
    if manifest["rule"] is None:  # it has no stored form, so it is solved again
        return kind(scenario)  # type: ignore[call-arg]
    rule = from_arrays(scenario, manifest["rule"], partial(_read, archive))
    limit = float(manifest["overbooking"]) if scenario.service else None
    if limit is not None and not 1 <= limit <= MOST_OVERBOOKING:
        raise ValueError(f"its overbooking limit is {limit}")
    policy = kind.from_rule(scenario, rule, limit)
    policy.proved = {name: float(value) for name, value in manifest["proved"].items()}
    return policy


def _read(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(f"{name}.npy") as member:
        array = read_array(member, allow_pickle=False)
        if member.read(1):  # only a read to the end checks the checksum
            raise ValueError(f"{name} is longer than it says")
    return np.ascontiguousarray(array)
