import io
import json
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccg_core import Game, InvalidGameError, load_game

from support import DATA

SUFFIXES = ["json", "yaml", "toml", "npz", "csv", "txt", "xlsx", "nfg"]
pytestmark = pytest.mark.filterwarnings("ignore::ccg_core.GameWarning")


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")

    def attempt(content, suffix):
        (path := folder / f"game.{suffix}").write_bytes(content)
        try:
            return load_game(path)
        except InvalidGameError as error:
            return error

    return attempt


def archive(name, chunks):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped, zipped.open(name, "w") as member:
        member.writelines(chunks)
    return out.getvalue()


def npy_header(shape):
    np.lib.format.write_array_header_1_0(out := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return out.getvalue()


def pickled():
    np.savez(out := io.BytesIO(), payoff=np.array([[{}]], dtype=object))
    return out.getvalue()


def laughs():
    lines = ["a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]"]
    lines += [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    return "\n".join(lines).encode()


def vast_sparse():
    factor = {"shape": [1, 10**12], "rows": [], "columns": [], "values": []}
    constraint = {"mean": [1], "factor": factor, "sense": "<=", "bound": 1, "confidence": 0.9}
    return json.dumps({"payoff": [[1]], "row": {"constraints": [constraint]}}).encode()


@pytest.mark.parametrize(
    ("suffix", "make", "cause"),
    [
        ("yaml", laughs, "aliases expand"),
        ("yaml", lambda: b"payoff: &a [*a]", "no finished value"),
        ("yaml", lambda: b"[" * 100_000, "nest"),
        ("json", lambda: b"[" * 100_000, "nest"),
        ("toml", lambda: b"a = " + b"[" * 100_000, "nest"),
        ("toml", lambda: b"a" + b".a" * 100_000 + b" = 1", "nest"),
        ("json", vast_sparse, "limit"),
        ("nfg", lambda: b'NFG 1 R "" {"a" "b"} {999999999 999999999} 1 -1', "declares"),
        ("nfg", lambda: b'NFG 1 R "" {"a" "b"} {1 1} 1e999999999 0', "inf"),
        ("npz", pickled, "pickles are never loaded"),
        ("npz", lambda: archive("payoff.npy", [npy_header((10**6, 10**6))]), "too short"),
        ("npz", lambda: archive("payoff.npy", [bytes(1 << 20)] * 200), "unpacks to over"),
        ("xlsx", lambda: archive("xl/sharedStrings.xml", [bytes(1 << 20)] * 200), "unpacks to over"),
    ],
)
def test_a_file_past_a_limit_is_refused_in_little_memory(attempt, suffix, make, cause):
    content = make()
    tracemalloc.start()
    error = attempt(content, suffix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cause in str(error)
    assert peak < 20e6


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(content=st.binary(max_size=60) | st.text('0123,;\t .-e"#a\n{}[]:/', max_size=40).map(str.encode))
def test_any_bytes_give_a_game_or_a_refusal(attempt, suffix, content):
    assert isinstance(attempt(content, suffix), Game | InvalidGameError)


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 4),
            st.binary(max_size=2) | st.text('09,;"\n[]{}-', max_size=3).map(str.encode),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_any_damage_gives_a_game_or_a_refusal(attempt, suffix, edits):
    content = (DATA / f"version1/game.{suffix}").read_bytes()
    for where, removed, added in edits:
        cut = int(where * len(content))
        content = content[:cut] + added + content[cut + removed :]
    assert isinstance(attempt(content, suffix), Game | InvalidGameError)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["name", "file", "shape", "df", "diagonal"]), inner, max_size=2)
    ),
    max_leaves=6,
)


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield node, key
        yield from places(child)


@given(data=st.data(), value=VALUES)
def test_any_value_under_any_key_gives_a_game_or_a_refusal(attempt, data, value):
    document = json.loads((DATA / "version1/game.json").read_text())
    options = list(places(document))
    node, key = options[data.draw(st.integers(0, len(options) - 1))]
    node[key] = value
    assert isinstance(attempt(json.dumps(document).encode(), "json"), Game | InvalidGameError)
