"""The prefix cache from Python."""

import json
from pathlib import Path

import cachecurve
import numpy as np
import pytest

SAMPLES = Path(__file__).parents[2] / "samples"
TOKENS = [list(range(100)), np.arange(150), range(7, 90)]


def test_token_ids_give_the_counts_of_the_same_log(tmp_path):
    log = tmp_path / "log.jsonl"
    log.write_text("".join(json.dumps({"prompt": list(map(int, tokens))}) + "\n" for tokens in TOKENS))
    columns = ["policy", "capacity", "requests", "misses", "kind"]
    direct = cachecurve.curve(cachecurve.Prompts(iter(TOKENS)), sizes=[10]).to_pandas()[columns]
    assert direct.equals(cachecurve.curve(log, sizes=[10]).to_pandas()[columns])
    assert direct.iloc[0].tolist() == ["lru", 10, 333, 333 - 96, "exact"]


def test_times_blocks_and_a_model_can_be_given():
    prompts = cachecurve.Prompts(TOKENS, times=[0, 20, 45])
    table = cachecurve.curve(
        prompts, "lru", "100%", ttl=[10, 30], block_tokens=50, model=SAMPLES / "model-config.json"
    ).to_pandas()
    assert table["misses"].tolist() == [333, 233]
    assert table["miss_bytes"].tolist() == [333 * 131_072, 233 * 131_072]
    assert cachecurve.stats(prompts).prompts["prompts"] == 3


def test_prompts_convert_to_the_numbers_of_their_blocks(tmp_path):
    cachecurve.convert(cachecurve.Prompts(TOKENS), tmp_path / "blocks.jsonl", block_tokens=50)
    rows = [json.loads(line) for line in (tmp_path / "blocks.jsonl").read_text().splitlines()]
    numbers = {}
    blocks = [[numbers.setdefault(block, len(numbers)) for block in row["hash_ids"]] for row in rows]
    assert blocks == [[0, 1], [0, 1, 2], [3]]


@pytest.mark.parametrize("prompts", [["some secret"], [[1.5]], [[[1], [2]]], [[-1]]])
def test_what_is_no_list_of_token_ids_is_refused_unquoted(prompts):
    with pytest.raises((TypeError, ValueError), match="prompt 1") as caught:
        cachecurve.curve(cachecurve.Prompts(prompts))
    assert "secret" not in str(caught.value)
