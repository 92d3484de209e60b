"""Files and counts that must agree with other programs: libCacheSim and pyarrow."""

import datetime

import cachecurve
import libcachesim as peer
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

KEYS = np.random.default_rng(1).zipf(1.1, 30_000) % 4000
SIZES = KEYS * 37 % 900 + 100
TYPES = {"oracleGeneral": peer.TraceType.ORACLE_GENERAL_TRACE, "lcs": peer.TraceType.LCS_TRACE}


def our_misses(source, policy, size, **options):
    return cachecurve.curve(source, policy, size, **options).to_pandas()["misses"].item()


def peer_reader(path, kind="oracleGeneral", in_bytes=False):
    return peer.TraceReader(str(path), TYPES[kind], peer.ReaderInitParam(ignore_obj_size=not in_bytes))


def peer_misses(cache, reader):
    return round(cache.process_trace(reader)[0] * len(KEYS))


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path = tmp_path_factory.mktemp("peers") / "trace.oracleGeneral"
    cachecurve.convert(KEYS, path, object_sizes=SIZES)
    return path


@pytest.mark.parametrize("name", ["a.oracleGeneral", "a.oracleGeneral.zst", "a.lcs", "a.lcs.zst"])
@pytest.mark.parametrize("row", ["/{key}", "{key},get,0"])
def test_libcachesim_reads_what_we_write_and_gets_our_belady_count(name, row, tmp_path):
    header = ",".join(["key", "op", "size"][: row.count(",") + 1])
    (tmp_path / "source").write_text("\n".join([header, *(row.format(key=key) for key in KEYS)]))
    cachecurve.convert(tmp_path / "source", tmp_path / name)
    reader = peer_reader(tmp_path / name, name.split(".")[1])
    assert peer_misses(peer.Belady(cache_size=300), reader) == our_misses(KEYS, "opt", 300)


@pytest.mark.parametrize("version", range(1, 9))
def test_we_read_the_lcs_that_libcachesim_writes(version, trace, tmp_path):
    reader = peer_reader(trace, in_bytes=True)
    peer.Util.convert_to_lcs(reader._reader, str(tmp_path / "written"), lcs_ver=version)
    assert our_misses(tmp_path / "written", "lru", "50kB") == our_misses(trace, "lru", "50kB")


@pytest.mark.parametrize(
    ("ours", "theirs", "units"),
    [
        ("lru", "LRU", "objects bytes"),
        ("fifo", "FIFO", "objects bytes"),
        ("clock", "Clock", "objects bytes"),
        ("lfu", "LFU", "objects bytes"),
        ("sieve", "Sieve", "objects bytes"),
        ("gdsf", "GDSF", "objects bytes"),
        ("s3fifo:warmup=1", "S3FIFO", "objects bytes"),
        ("arc", "ARC", "objects"),
        ("2q", "TwoQ", "objects"),
    ],
)
def test_policies_match_libcachesim_miss_for_miss(ours, theirs, units, trace):
    for unit in units.split():
        for size in (40, 333, 2000) if unit == "objects" else (20_000, 555_555):
            expected = peer_misses(
                getattr(peer, theirs)(cache_size=size), peer_reader(trace, in_bytes=unit == "bytes")
            )
            assert our_misses(trace, ours, size, unit=unit) == expected


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "zstd", "lz4", "brotli"])
@pytest.mark.parametrize(
    "key_type", [pa.int32(), pa.uint64(), pa.float64(), pa.string(), pa.binary()], ids=str
)
def test_we_read_pyarrows_parquet(compression, key_type, trace, tmp_path):
    times = pa.array(
        [datetime.datetime(2026, 1, 1) + datetime.timedelta(seconds=int(n)) for n in range(len(KEYS))]
    )
    keys = pa.array(KEYS).cast(pa.string()).cast(key_type)
    table = pa.table({"tags": [[1]] * len(KEYS), "Timestamp": times, "obj_id": keys, "size": SIZES})
    pq.write_table(table, tmp_path / "trace", compression=compression, row_group_size=7000)
    assert our_misses(tmp_path / "trace", "lru", "50kB") == our_misses(trace, "lru", "50kB")
    assert cachecurve.stats(tmp_path / "trace").time_span == len(KEYS) - 1


def test_a_null_key_in_parquet_is_a_malformed_row(tmp_path):
    pq.write_table(pa.table({"key": [1, None, 1]}), tmp_path / "trace")
    with pytest.raises(ValueError, match="row 2: the key is empty"):
        cachecurve.stats(tmp_path / "trace")


def test_pyarrow_reads_our_parquet(tmp_path):
    cachecurve.convert([2**64 - 1, 7], tmp_path / "a.parquet", object_sizes=[10, 20])
    assert pq.read_table(tmp_path / "a.parquet").to_pydict() == {"key": [2**64 - 1, 7], "size": [10, 20]}
