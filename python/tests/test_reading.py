"""Reading options, and Parquet and Arrow as their own libraries write them."""

import datetime as dt
from decimal import Decimal

import cachecurve
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

TABLE = "time,host,url\n2026-05-01T00:00,a,/1\n2026-05-01T01:00,b,/1\n2026-05-01T02:00,a,/2\n"


def head(path, **options):
    return [
        request for row in cachecurve.stats(path, head=100, **options).head for request in row["requests"]
    ]


def keys(path, **options):
    return [request["key"] for request in head(path, **options)]


def test_rows_are_selected_with_pythons_own_types(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(TABLE)
    both = {"key_column": ["host", "url"]}
    assert keys(path, where={"host": ["a"], "url": "/2"}, **both) == ["a:/2"]
    assert keys(path, where=["host!=b", "url=/1,/2"], **both) == ["a:/1", "a:/2"]
    assert keys(path, from_=dt.timedelta(hours=1), until=dt.datetime(2026, 5, 1, 2), **both) == ["b:/1"]
    assert keys(path, **{"from": "90min"}, delimiter=",") == ["/2"]
    assert cachecurve.curve(path, "lru", 1, where="host=a").to_dict()["points"][0]["requests"] == 2


def test_files_are_merged_by_time(tmp_path):
    east, west = tmp_path / "east", tmp_path / "west"
    east.write_text("1 /a\n4 /c\n")
    west.write_text("2 /b\n3 /a\n")
    with pytest.warns(cachecurve.ResultWarning, match="taken as a GET"):
        cachecurve.convert([east, west], tmp_path / "out.csv", merge=True, log_format="$msec $uri")
    assert keys(tmp_path / "out.csv") == ["/a", "/b", "/a", "/c"]
    with pytest.raises(TypeError, match="merge"):
        cachecurve.curve([1, 2], merge=True)
    with pytest.raises(TypeError, match="merge"):
        cachecurve.sweep([east, west], merge=True, folder=None)


def parquet(tmp_path, **columns):
    pq.write_table(pa.table(columns), tmp_path / "trace.parquet")
    return tmp_path / "trace.parquet"


@pytest.mark.parametrize(
    ("times", "span"),
    [
        (pa.array([dt.date(2026, 5, 1), dt.date(2026, 5, 31)]), 30 * 86400),
        (pa.array([0, 1500], pa.time32("ms")), 1.5),
        (pa.array([0, 1500], pa.time64("us")), 0.0015),
        (pa.array([0, 1500], pa.timestamp("ns")), 1.5e-6),
        *[
            (pa.array([0, 1500], pa.duration(unit)), 1500 / 1000**power)
            for power, unit in enumerate(["s", "ms", "us", "ns"])
        ],
        (pa.array([Decimal("0.25"), Decimal("1.75")]), 1.5),
    ],
)
def test_parquet_times_follow_their_types(tmp_path, times, span):
    path = parquet(tmp_path, nested=[{"a": 1, "b": 2}] * 2, key=["a", "b"], time=times)
    assert cachecurve.stats(path).time_span == pytest.approx(span)


def test_polars_durations_are_lifetimes(tmp_path):
    pl.DataFrame({"key": ["a"], "ttl": [dt.timedelta(minutes=1)]}).write_parquet(tmp_path / "trace.parquet")
    assert head(tmp_path / "trace.parquet")[0]["ttl"] == 60


def test_parquet_decimals_and_unmarked_strings_are_read_as_such(tmp_path):
    sizes = pa.array([Decimal("100.00"), Decimal("2500.00")], pa.decimal128(30, 2))
    path = parquet(tmp_path, key=[b"/a", b"\x00\xff"], size=sizes, op=[b"get", b"set"])
    assert [(request["key"], request["size"], request["op"]) for request in head(path)] == [
        ("/a", 100, "read"),
        ("0x00ff", 2500, "write"),
    ]
    wide = pa.array([Decimal(2**70), Decimal(-5)], pa.decimal256(60, 0))
    assert keys(parquet(tmp_path, key=wide)) == [str(2**70), "-5"]


def test_parquet_is_read_as_the_format_whose_columns_it_has(tmp_path):
    path = parquet(tmp_path, key=[1, 2], op=["GET", "SET"], op_count=[2, 1], size=[5, 5])
    assert keys(path) == keys(path, format="meta-kv") == ["1", "1"]
    assert keys(parquet(tmp_path, key=["a", "b"], hit=[False, True]), where={"hit": True}) == ["b"]
    with pytest.raises(ValueError, match="--key-column who"):
        cachecurve.stats(parquet(tmp_path, n=[1, 2, 3, 4, 5, 6], who=list("abcabc")))


@pytest.mark.parametrize("values", [[1, None, 2], ["a", None, "b"]])
def test_nulls_in_a_dictionary_column_are_refused(values):
    chunk = pa.array(values).dictionary_encode()
    with pytest.raises(TypeError, match="request 2: the key None"):
        cachecurve.stats(pa.chunked_array([chunk, chunk]))


def test_polars_wide_integers_are_keys():
    column = pl.Series([2**100, 2**100 + 1, 2**100, 7], dtype=pl.Int128)
    assert cachecurve.stats(column).objects == 3
