"""Sends this package and the binary to the executors, so that nothing of sigcast need be installed there."""

import hashlib
import shutil
import tempfile
import weakref
import zipfile
from pathlib import Path

from pyspark import SparkContext

from .settings import UsageError

_shipped: weakref.WeakKeyDictionary[SparkContext, set[str]] = weakref.WeakKeyDictionary()


def ship(context: SparkContext, binary: str) -> str:
    """Returns the binary's name among the executors' files. Nothing is sent twice."""
    found = shutil.which(binary)
    if found is None:
        raise UsageError(f"{binary!r} is not a program: give the path of a sigcast that is built for the executors")
    with open(found, "rb") as file:
        name = "sigcast-" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    shipped = _shipped.setdefault(context, set())
    if name in shipped:
        return name
    folder = Path(tempfile.mkdtemp(prefix="sigcast-"))
    weakref.finalize(context, shutil.rmtree, folder, ignore_errors=True)
    package = Path(__file__).parent
    if not shipped and package.is_dir():  # Otherwise it came by --py-files.
        with zipfile.ZipFile(folder / "sigcast_spark.zip", "w") as archive:
            for source in package.glob("*.py"):
                archive.write(source, f"{package.name}/{source.name}")
        context.addPyFile(str(folder / "sigcast_spark.zip"))
    context.addFile(str(shutil.copy(found, folder / name)))
    shipped.add(name)
    return name
