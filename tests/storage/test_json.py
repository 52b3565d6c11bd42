"""JSON: frames, damaged data, files, and the sample of each format version."""

import json
import os
import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.utilities.lambdify import implemented_function

from rewrite import (
    Frame,
    Operator,
    RewriteError,
    channels,
    coherent,
    diagonalize,
    dump,
    dumps,
    effective,
    high_frequency,
    load,
    load_rules,
    loads,
    projector,
    q_boson,
    spin,
    transitions,
)
from rewrite.algebra.rule_files import SHIPPED
from rewrite.open_systems.superoperator import liouvillian
from tests.models import (
    COUPLING,
    KERR_RABI,
    RABI,
    ROOT,
    N,
    Nb,
    Omega,
    T,
    X,
    a,
    alpha,
    b,
    c,
    d,
    g,
    phi,
    python,
    s,
    t,
    w,
    z,
)

SAMPLE = (
    sp.sqrt(2) * sp.cos(phi) / (w + alpha * N) * a**2 * s[0, 1]
    + sp.Symbol("u").conjugate() * projector(a, 1) * c.dag() * d
    + sp.I / (N - Nb) * N.apply(sp.Function("f", real=True)) * T**-2
    + spin("s", 1.5)[0] * transitions("r", ["g", "e", "f"])["g", "f"]
    + q_boson("p", g)[0].dag() * q_boson("p", g)[0] * b
)
EPS = sp.Function("epsilon", real=True)(t)
FRAMES = {
    "diagonal": lambda: effective(KERR_RABI, COUPLING, 2),
    "blocks": lambda: effective(
        KERR_RABI + COUPLING,
        order=2,
        small={g: 1, alpha: 2},
        eliminate=channels.between(s[0, 0]) | channels.like(a**2),
        gauge="least_action",
    ),
    "pulse": lambda: effective(RABI, EPS * sp.cos(Omega * t) * X, 2, time=t, slow=[EPS], hbar=z),
    "fast": lambda: high_frequency(RABI + sp.cos(Omega * t) * COUPLING, 2, time=t),
    "coded": lambda: effective(
        RABI, COUPLING, 2, eliminate=channels.where(lambda x: x.delta["a"] == 1)
    ),
    "composed": lambda: effective(RABI, COUPLING, 2, eliminate=~channels.off_diagonal).then(
        effective(RABI, COUPLING, 2)
    ),
}


def assert_same_frame(found, expected):
    assert (found.terms, found.generator(), found.conditions) == (
        expected.terms,
        expected.generator(),
        expected.conditions,
    )


@pytest.mark.parametrize("name", FRAMES)
@pytest.mark.parametrize(
    "there_and_back",
    [lambda x: loads(dumps(x)), lambda x: pickle.loads(pickle.dumps(x))],
    ids=["json", "pickle"],
)
def test_a_frame_comes_back_whole(name, there_and_back):
    frame = FRAMES[name]()
    found = there_and_back(frame)
    assert_same_frame(found, frame)
    if name in {"coded", "composed"}:
        with pytest.raises(RewriteError, match="again for a higher order"):
            found.extend(3)
    else:
        assert found.extend(3).term(3) == frame.extend(3).term(3)


def test_a_superoperator_comes_back():
    L = liouvillian(RABI + COUPLING, [(g, a), c])
    assert loads(dumps(L)) == L
    assert json.loads(dumps(L))["version"] == 3


def test_digits_and_the_method_come_back():
    H = diagonalize(N + 0.3 * (a**2 + a.dag() ** 2)).hamiltonian
    assert loads(dumps(H)).conditions.digits == H.conditions.digits == 12
    plain = effective(RABI, COUPLING, 2, method="plain")
    assert loads(dumps(plain)).extend(3).method == plain.extend(3).method


def test_version_1_still_opens():
    assert load(ROOT / "tests/data/operator_v1.json") == SAMPLE
    for name in ("blocks", "pulse", "coded"):
        assert_same_frame(load(ROOT / f"tests/data/frame_{name}_v1.json"), FRAMES[name]())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = json.dumps(json.loads(dumps(SAMPLE)), indent=1, ensure_ascii=False)
    (tmp_path / "saved.json").write_text(text, encoding=encoding, newline="\r\n")
    assert load(tmp_path / "saved.json") == loads(f"\ufeff{text}") == SAMPLE


def test_integers_may_come_back_from_another_program_with_a_point():
    assert loads(json.dumps(json.loads(dumps(SAMPLE), parse_int=float))) == SAMPLE


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (dumps(SAMPLE)[:-40], "truncated"),
        ("", "not valid JSON"),
        (b"\xff\x00\xfe", "not valid JSON"),
        ("[1]", "not written by dumps"),
        (dumps(a).replace('"version":1', '"version":4'), "newer.*Upgrade"),
        (dumps(a).replace('"boson"', '"generator"'), "not a shipped algebra"),
        (dumps(a).replace('"power":1', '"power":-1'), "damaged"),
        (dumps(sp.log(g)).replace('"log"', '"sympify"'), "'sympify' is missing or unknown"),
        (dumps(sp.factorial(g)).replace('{"symbol":0}', '"1000000000"'), "above the limit"),
        (dumps(sp.zeta(g)).replace('{"symbol":0}', '"100000000"'), "above the limit"),
        (dumps(sp.legendre(g, w)).replace('{"symbol":0}', '"100000001"'), "above the limit"),
        (None, "needs JSON text"),
    ],
)
def test_bad_data_names_its_cause(data, message):
    with pytest.raises(RewriteError, match=message):
        loads(data)


def test_no_file_named_in_the_data_is_run_and_the_caller_passes_algebras(tmp_path):
    path, marker = tmp_path / "mine.py", tmp_path / "ran"
    source = (SHIPPED / "boson.py").read_text(encoding="utf-8").replace('"boson"', '"mine"')
    path.write_text(f"{source}\nopen({str(marker)!r}, 'w').close()\n", encoding="utf-8")
    algebra = load_rules(path)
    value, _ = algebra.operators("m")
    marker.unlink()
    stored = dumps(value)
    for data in (
        stored,
        stored.replace('"mine"', json.dumps(str(path))).replace(
            '"shipped":false', '"shipped":true'
        ),
    ):
        with pytest.raises(RewriteError, match="algebra"):
            loads(data)
    assert loads(stored, algebras=[algebra]) == value
    assert not marker.exists()


def places(node):
    for key in (
        node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    ):
        yield node, key
        yield from places(node[key])


JUNK = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        1,
        2,
        10**9,
        1.5,
        "",
        "0",
        "1/0",
        "-7/3",
        "x",
        "Pow",
        "boson",
        [],
        {},
        [[]],
        [0, 0],
        {"symbol": 0},
    ]
)


@settings(max_examples=settings().max_examples * 4)
@given(
    st.data(),
    st.sampled_from(
        [
            dumps(SAMPLE),
            dumps(FRAMES["blocks"]()),
            dumps(FRAMES["pulse"]()),
            dumps(FRAMES["coded"]()),
        ]
    ),
)
def test_mutated_data_gives_a_valid_value_or_a_rewrite_error(data, text):
    document = json.loads(text)
    found = list(places(document))
    parent, key = data.draw(st.sampled_from(found))
    other, other_key = data.draw(st.sampled_from(found))
    parent[key] = data.draw(JUNK | st.just(json.loads(json.dumps(other[other_key]))))
    if data.draw(st.integers(0, 5)) == 0:
        del parent[key]
    try:
        value = loads(json.dumps(document))
    except RewriteError:
        return
    value = value.hamiltonian if isinstance(value, Frame) else value
    assert Operator(value.tree()) == loads(dumps(value)) == value


def test_what_could_not_be_loaded_is_not_stored():
    with pytest.raises(RewriteError, match="degree of a stored factor"):
        dumps(1 / (N**201 + g))
    with pytest.raises(RewriteError, match="holds no code"):
        dumps(implemented_function("ramp", abs)(t) * a)
    with pytest.raises(RewriteError, match=r"no Coherent.*pickle"):
        dumps(coherent(g))
    with pytest.raises(RewriteError, match="is no algebra"):
        loads(dumps(a), algebras=["mine.py"])


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    dump(a, tmp_path / "a.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(RewriteError, match="No space left"):
        dump(SAMPLE, tmp_path / "a.json")
    assert [load(path) for path in tmp_path.iterdir()] == [a]


def test_output_is_the_same_under_every_hash_seed():
    script = (
        "from rewrite import *; from tests.models import *\n"
        "from tests.storage.test_json import SAMPLE, FRAMES\n"
        "H0 = U * N * (N - 1) + U * Nb * (Nb - 1) + w * c.dag() * c * N\n"
        "hubbard = effective(H0, hc(a.dag() * b + c * d), 3)\n"
        "frames = [make() for make in FRAMES.values()]\n"
        "for x in (SAMPLE, hubbard, effective(RABI, COUPLING, 8), *frames):\n"
        "    print(x, x._repr_latex_(), dumps(x), getattr(x, 'conditions', ''))"
    )
    first, other = (python("-c", script, env={"PYTHONHASHSEED": seed}) for seed in "01")
    assert first.returncode == 0, first.stderr
    assert other.stdout == first.stdout
