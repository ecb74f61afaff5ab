import hashlib
import io
import json
import os

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pvassay_ingest.source import Source
from pvassay_ingest.tables import read_tables
from pvassay_shared.handover import table
from pvassay_shared.schemas.job import JobKind
from pvassay_shared.store import Store, UnavailableError
from pvassay_shared.store.errors import MissingObjectError
from pvassay_shared.store.files import parquet
from pvassay_shared.store.files.parquet import Layers
from pvassay_shared.store.records import jobs
from pvassay_shared.store.servers.objects import Objects
from tests.support.stack import local_settings


@pytest.fixture
def on_s3(s3, monkeypatch):
    for name, value in s3.environment.items():
        monkeypatch.setenv(name, value)
    return s3


@pytest.fixture(params=["folder", pytest.param("s3", marks=pytest.mark.xdist_group("servers"))])
def store(request, tmp_path):
    if request.param == "folder":
        return Store(local_settings(tmp_path / "odd ?#%41 é"))
    url = f"{request.getfixturevalue('on_s3').new_bucket()}/a/prefix"
    return Store(local_settings(tmp_path, storage_url=url))


def test_a_file_is_kept_under_its_hash_wherever_its_cursor_stood(store):
    content = np.random.default_rng(0).bytes(6_000_000)  # over the size that is sent in parts
    file = io.BytesIO(content)
    file.seek(17)
    stored = store.put_file("log.csv", file)
    assert (stored.sha256, stored.size_bytes) == (hashlib.sha256(content).hexdigest(), 6_000_000)
    assert store.read_file(stored.sha256) == content
    assert b"".join(store.stream_file(stored.sha256)) == content
    assert store.read_file(store.put_file("empty.csv", b"").sha256) == b""


def test_a_deleted_object_is_missing_and_may_be_deleted_again(store):
    objects = store.objects
    for key in ("a/one", "a/two"):
        objects.put(key, b"x")
    objects.delete(["a/never", "a/one"])
    objects.check()
    assert (objects.exists("a/one"), objects.exists("a/two")) == (False, True)
    with pytest.raises(MissingObjectError):
        objects.get("a/one")


def test_a_file_and_its_folders_are_flushed_to_disk(tmp_path, monkeypatch):
    flushed = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.add(os.fstat(descriptor).st_ino))
    Objects(tmp_path.as_uri()).put("raw/ab/abc", b"x")
    assert flushed == {(tmp_path / p).stat().st_ino for p in ("raw/ab/abc", "raw/ab", "raw", ".")}


@pytest.mark.xdist_group("servers")
def test_a_bucket_that_is_not_there_is_unavailable(on_s3):
    objects = Objects("s3://no-such-bucket")
    with pytest.raises(UnavailableError):
        objects.check()
    with pytest.raises(UnavailableError):
        objects.put("a", b"x")


def test_a_span_of_a_segment_reads_back_to_the_bit():
    time_ms = np.arange(30_000, dtype=np.int64) * 60_000 - 10**9
    values = np.random.default_rng(0).normal(size=30_000)
    values[::7] = np.nan
    first, later = (
        Layers(np.full(30_000, 2), time_ms, values),
        Layers(np.full(10_000, 9), time_ms[20_000:], -values[20_000:]),
    )
    both = Layers(*map(np.concatenate, zip(first, later, strict=True)))
    content = parquet.encode({"é\n": Layers(*(own[:5] for own in first)), "a": both})
    span = time_ms[8000], time_ms[20_000]
    [(name, read)] = parquet.decode(content, [2, 9], span).items()
    assert (name, read.log_id.tolist()) == ("a", [2] * 12_001 + [9])
    np.testing.assert_array_equal(read.time_ms, [*time_ms[8000:20_001], time_ms[20_000]])
    np.testing.assert_array_equal(read.values, [*values[8000:20_001], -values[20_000]])
    np.testing.assert_array_equal(parquet.decode(content, [9])["a"].values, later.values)
    assert list(parquet.decode(content, [2])) == ["é\n", "a"]
    assert parquet.decode(content, [2, 9], (10**12, 10**13)) == {}


def test_a_merged_segment_of_version_1_reads_by_channel_and_in_the_order_of_upload():
    about = {"version": 1, "runs": [[9, "a"], [9, "b"], [2, "b"], [5, "a"]]}
    columns = {
        "run": pa.array([0, 0, 1, 2, 2, 3], pa.int32()),
        "time_ms": [10, 20, 10, 10, 30, 10],
        "value": [1.0, 2, 3, 4, 5, 6],
    }
    pq.write_table(pa.table(columns, metadata={"pvassay": json.dumps(about)}), file := io.BytesIO())
    read = parquet.decode(file.getvalue(), [2, 9])  # 5 was withdrawn
    assert {name: [own.tolist() for own in layers] for name, layers in read.items()} == {
        "a": [[9, 9], [10, 20], [1, 2]],
        "b": [[2, 2, 9], [10, 30, 10], [4, 5, 3]],
    }


def test_a_segment_in_a_later_format_is_left_for_a_later_version(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(parquet, "FORMAT_VERSION", 3)
        content = parquet.encode({"a": Layers(np.ones(3, int), np.arange(3), np.ones(3))})
    with pytest.raises(UnavailableError, match="in format 3"):
        parquet.decode(content, [1])


def test_a_jobs_table_in_a_later_format_is_left_for_a_later_version(tmp_path, monkeypatch):
    store = Store(local_settings(tmp_path))
    with store.transaction() as tx:
        job = jobs.submit(tx, JobKind.ECT_EVALUATION)
    with monkeypatch.context() as later:
        later.setattr(table, "FORMAT_VERSION", 2)
        store.write_tables(job, [read_tables(Source("a.csv", b"voc,g\n21.5,900\n"))])
    with pytest.raises(UnavailableError, match="table, in format 2"):
        store.read_tables(job)
