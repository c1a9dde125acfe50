"""Model files: the ending picks the format."""

import os
import secrets
import shutil
import warnings
from pathlib import Path

from qnet_core import limits
from qnet_core.formats import native
from qnet_core.formats.opened import Opened
from qnet_core.formats.text import decode
from qnet_core.model import Model, ModelError
from qnet_core.model.study import Study

FilePath = str | os.PathLike[str]
ENDINGS = (".yaml", ".yml", ".json", ".jmva", ".jsimg")


def load(path: FilePath) -> Model:
    """The model in a file. Whatever had to be approximated to read it is reported as a UserWarning."""
    opened = open_file(path)
    for note in opened.notes:
        warnings.warn(note, stacklevel=2)
    return opened.study.model


def save(model: Model, path: FilePath) -> None:
    """Write the model, atomically. Whatever the format can't hold is reported as a UserWarning."""
    for note in save_study(Study(model), path):
        warnings.warn(note, stacklevel=2)


def open_file(path: FilePath) -> Opened:
    return read(read_bytes(path, limits.MODEL_BYTES), Path(path).name)


def save_study(study: Study, path: FilePath) -> tuple[str, ...]:
    data, notes = write(study, Path(path).name)
    write_bytes(path, data)
    return notes


def read(data: bytes, name: str) -> Opened:
    ending = _ending(name)
    check_size(len(data), limits.MODEL_BYTES, name)
    if ending == ".jmva":
        from qnet_core.formats.jmt.jmva_reader import read_jmva

        return read_jmva(data, Path(name).stem)
    if ending == ".jsimg":
        from qnet_core.formats.jmt.jsimg_reader import read_jsimg

        return read_jsimg(data, Path(name).stem)
    return Opened((native.read_json if ending == ".json" else native.read_yaml)(decode(data)))


def write(study: Study, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The file's bytes, and a sentence for each thing that its format can't hold."""
    ending = _ending(name)
    if ending == ".jsimg":
        raise ModelError("qnet reads .jsimg files but does not write them; save as .yaml, .json or .jmva.")
    if ending == ".jmva":
        from qnet_core.formats.jmt.jmva_writer import write_jmva

        return write_jmva(study)
    return (native.write_json if ending == ".json" else native.write_yaml)(study).encode(), ()


def read_bytes(path: FilePath, most: int) -> bytes:
    try:
        check_size(Path(path).stat().st_size, most, Path(path).name)
        with Path(path).open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise ModelError(f"Can't read {os.fspath(path)}: {error.strerror}.") from None


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file whole."""
    target = Path(path).resolve()
    draft = target.with_name(f".qnet-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ModelError(f"Can't write {os.fspath(path)}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()


def check_size(size: int, most: int, name: str) -> None:
    if size > most:
        raise ModelError(f"{name} is too large: the limit is {most // 10**6} MB.")


def _ending(name: str) -> str:
    ending = Path(name).suffix.lower()
    if ending not in ENDINGS:
        raise ModelError(f"Can't tell the format of {name!r}: its name must end in one of {', '.join(ENDINGS)}.")
    return ending
