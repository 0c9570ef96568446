"""A cluster of two executor processes on loopback. `make test-spark` runs the tests."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
from pyspark.sql import SparkSession

os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost", "PYSPARK_PYTHON": sys.executable}
os.environ["PATH"] = os.path.dirname(os.environ["SIGCAST"]) + os.pathsep + os.environ["PATH"]

_QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture(scope="session")
def binary() -> str:
    return os.environ["SIGCAST"]


@pytest.fixture(scope="session")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> dict[str, str]:
    scratch: Path = tmp_path_factory.mktemp("spark")
    return {
        "spark.master": "local-cluster[2,1,1024]",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.local.dir": str(scratch),
        "spark.driver.extraJavaOptions": _QUICK_START,
        "spark.executor.extraJavaOptions": _QUICK_START,
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "240s",
        "spark.python.authenticate.socketTimeout": "240s",
        "spark.locality.wait": "0",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "America/New_York",  # which must not become the meters' clock
    }


@pytest.fixture(scope="session")
def spark(cluster: dict[str, str]) -> Iterator[SparkSession]:
    with SparkSession.builder.config(map=dict(cluster)).getOrCreate() as session:
        yield session
