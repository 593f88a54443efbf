"""Inputs that make Snakemake rerun a job when content changes, and name what changed.

Snakemake goes by dates, and by records that vanish with `.snakemake/`. So it would miss a changed
library, a file replaced by an older one, and an edited output. Two kinds of small file show these:

- A stamp holds one setting, one file's hash or the code's. It is rewritten only when that changes.
- A note is rewritten by every run, and so is newer than any output. A job's notes are `ancient`,
  and ignored, for as long as its receipt holds.
"""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from annuli.core.config import Config
from annuli.core.files import file_stem, write_text
from annuli.core.paths import RAW
from annuli.core.problems import InputError
from annuli.core.settings.building import part_of
from annuli.reading.markdown import is_awaited
from annuli.reading.named_files import input_files, patterns, search
from annuli.running import receipts
from annuli.running.software import software
from annuli.running.starting import is_child_of_a_run, refuse, refuse_unwritable_names

InputFunction = Callable[[Any], list[str]]


class Watcher:
    """The stamps and notes of one config, kept among its working files in the folder `work`."""

    def __init__(self, config: Config, work: str, ancient: Callable[[str], str]) -> None:
        self._config, self._ancient = config, ancient
        self._folder = f"{work}/{receipts.STAMPS}"
        self._code = self.stamp(receipts.CODE, software())

    def stamp(self, name: str, content: Any) -> str:
        """The path of a file that holds `content` as JSON."""
        path, text = Path(self._folder, name), json.dumps(content, indent=2) + "\n"
        if not is_child_of_a_run() and not (path.is_file() and path.read_bytes() == text.encode()):
            write_text(path, text)
        return path.as_posix()

    def settings(self, *keys: str) -> list[str]:
        """A stamp for each setting, by its dotted key. A job can read these, and no others."""
        part = part_of(self._config, keys)
        return [self.stamp(f"settings/{key}.json", value) for key, value in part.items()]

    def files(self, *sections: str, images: bool = True) -> InputFunction:
        """The user's files that these sections of the config name, and their stamps.

        A fault, such as a missing file, stops only a run that needs the rule.
        """
        found: dict[str, str] = {}
        try:
            for section in (section for section in sections if section in self._config):
                names = _named({section: self._config[section]})
                refuse_unwritable_names(names)
                if names := [name for name in names if images or not _is_image(name)]:
                    found |= {name: self._ancient(name) for name in names if _is_given(name)}
                    found |= {name: name for name in names if not _is_given(name)}
                    listing = f"files/{section}{'' if images else '-without-images'}.json"
                    stamps = [self.stamp(listing, names), *self._contents(names)]
                    found |= dict(zip(stamps, stamps, strict=True))
        except InputError as error:
            fault = error
            return lambda wildcards: refuse(fault)
        return lambda wildcards: [found[name] for name in sorted(found)]

    def variant(self, name: str, config: Config) -> dict[str, Any]:
        """The inputs of a job that runs another config: a stamp of it, and its files."""
        names = search(".", patterns(config))[0]
        content = {"config": config, "files": receipts.hashes(filter(_is_given, names))}
        return {
            "config": self.stamp(f"variants/{name}.json", content),
            "files": [self._ancient(name) if _is_given(name) else name for name in names],
        }

    def watch(self, job: str) -> InputFunction:
        """The code's stamp, and the notes that rerun `job` once its receipt no longer holds."""
        edited, outdated = (
            self.stamp(f"{kind}/{job}", time.time())
            for kind in (receipts.EDITED, receipts.OUTDATED)
        )

        def inputs(wildcards: Any) -> list[str]:
            receipt = receipts.read_receipt(receipts.receipt_of([edited], dict(wildcards.items())))
            is_edited = receipt and receipts.changed(receipt["outputs"])
            is_outdated = not receipt or receipts.changed(receipt["inputs"])
            return [
                self._code,
                edited if is_edited else self._ancient(edited),
                outdated if is_outdated else self._ancient(outdated),
            ]

        return inputs

    def _contents(self, names: list[str]) -> list[str]:
        given = receipts.hashes(filter(_is_given, names))
        return [self.stamp(f"files/{file_stem(name)}.sha256", own) for name, own in given.items()]


def _named(config: Config) -> list[str]:
    """The files that a config names. One that is missing is left to a rule of the user's own."""
    found, missing = search(".", patterns(config))
    awaited = [problem.file for problem in missing]
    if awaited and all(_may_be_made(name) for name in awaited):
        return sorted([*found, *awaited])
    return input_files(".", config)


def _may_be_made(name: str) -> bool:
    return is_awaited(".", name) and not _is_given(name) and not {"*", "?"} & set(name)


def _is_image(name: str) -> bool:
    return name.lower().endswith((".png", ".jpg", ".jpeg"))


def _is_given(name: str) -> bool:
    """Whether no rule can make this file, so that its date says nothing."""
    is_outside = name.startswith("../") or os.path.isabs(name)  # noqa: PTH117
    is_from_the_future = Path(name).is_file() and Path(name).stat().st_mtime > time.time()
    return name.startswith(f"{RAW}/") or is_outside or is_from_the_future
