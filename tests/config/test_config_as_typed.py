"""A config means the same however it is typed and saved."""

import pickle
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.config import load_analysis, load_config, parse_count, parse_duration

CONFIGS = Path(__file__).parents[2] / "configs"
PLAIN = """\
# Größe, 2 € a core-hour
dimension: 3
sizes: [8, 16, 32]
samples: 4000000
analysis:
  s_min: 100
  omega_max: 1.5
"""


@pytest.fixture
def load(tmp_path):
    def load(content=PLAIN, *overrides):
        path = tmp_path / "my.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path, overrides)

    return load


def test_values_and_defaults(load):
    assert load().model_dump() == {
        "model": "mtisc",
        "dimension": 3,
        "lattice": "hypercubic",
        "disorder": "bond",
        "sizes": (8, 16, 32),
        "samples": {8: 4_000_000, 16: 4_000_000, 32: 4_000_000},
        "batches": 400,
        "detours": True,
        "backbone": True,
        "observables": {},
        "origins": 1,
        "seed": 1,
        "output": Path("runs/my"),
        "checkpoint": 300,
        "time_limit": None,
        "analysis": {
            "sizes": None,
            "published": {},
            "derived": {},
            "s_min": 100,
            "pairs_s_min": None,
            "omega_min": None,
            "omega_max": 1.5,
            "bootstrap": 1000,
            "average": "trees",
            "correction_exponent": 0.5,
        },
    }
    assert pickle.loads(pickle.dumps(load())) == load()


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        *(
            ("4000000", spelling)
            for spelling in (
                *("4e6", "4E+06", "4.0e6", "0.4e7", "4_000_000", "4,000,000", "4 000 000"),
                *("'4e6'", '"4000000"', "\u201c4e6\u201d", "04000000", "+4000000", "4000000.0"),
                *("{8: 4e6, 016: 4e6, '32': 4e6}", "{8:4e6, 16:4e6, 32:4e6}"),
            )
        ),
        *(
            ("[8, 16, 32]", spelling)
            for spelling in ("[32, 8, 16]", "[08, 016, 032]", "8, 16, 32", "[8 16 32]")
        ),
        ("[8, 16, 32]", "\n  - 8\n  - '16'\n  - 32"),
        ("1.5", "1,5"),
        ("dimension: 3", "Dimension:\t3 \t# three"),
        ("dimension: 3", "dimension:\N{NO-BREAK SPACE}3\nmodel: MTISC\ntime_limit: null"),
        ("\n  ", "\n\t"),
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("dimension", "---\ndimension"),
        ("1.5\n", "1.5\n---\n"),
    ],
)
def test_spellings(load, plain, typed):
    assert plain in PLAIN
    assert load(PLAIN.replace(plain, typed)) == load()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(load, encoding, caplog):
    assert load(PLAIN.replace("\n", "\r\n").encode(encoding)) == load()
    assert not caplog.text


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [("für", "cp850"), ("число выборок", "koi8-r"), ("格子の大きさ、標本の数", "shift_jis")],
)
@pytest.mark.parametrize("end", ["\n", " \n"], ids=["one length", "the next"])
def test_a_comment_may_be_in_any_code_page(load, comment, encoding, end):
    settings = PLAIN.partition("\n")[2]
    assert load(f"# {comment}{end}{settings}".encode(encoding)) == load()


def test_a_guessed_code_page_is_reported_where_it_matters(load, caplog):
    assert load((PLAIN + "output: résumé").encode("cp1252")).output == Path("résumé")
    assert "read as Windows-1252; if 'output: résumé' looks wrong" in caplog.text


def test_a_name_that_a_stray_byte_garbles_is_reported(load, caplog):
    config = load(b"# \xff\n" + (PLAIN + "output: résumé").encode())
    assert f"if 'output: {config.output}' looks wrong" in caplog.text


def test_output_expands_home_and_variables(load, monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    monkeypatch.setenv("PROJECT", "trees")
    assert load(PLAIN + "output: ~/$PROJECT/d3").output == Path("/home/me/trees/d3")


@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "90": 90,
        "90s": 90,
        "0.05": 0.05,
        "1e3": 1000,
        "5m": 300,
        "5 min": 300,
        "1.5H": 5400,
        "1h30m": 5400,
        "24:00:00": 86400,
        "00:10:05": 605,
        "1-00:00:00": 86400,
        "2-12": 216000,
        "1-01:30": 91800,
    }.items(),
)
def test_durations(load, text, seconds):
    assert load(PLAIN + f"time_limit: {text}").time_limit == seconds


@given(st.integers(0, 2**63 - 1), st.sampled_from(["{}", "{:_}", "00{}", " {} ", "{}.0", "{}0e-1"]))
def test_counts_are_exact(number, style):
    assert parse_count(style.format(number)) == number


@given(st.integers(1, 10**8))
def test_clock_durations_are_exact(seconds):
    hours, clock = seconds // 3600, f"{seconds // 60 % 60:02}:{seconds % 60:02}"
    assert parse_duration(f"{hours}:{clock}") == seconds
    assert parse_duration(f"{hours // 24}-{hours % 24:02}:{clock}") == seconds


@pytest.mark.parametrize(("on", "off"), [("true", "False"), ("YES", "no"), ("on", '"off"'), (1, 0)])
def test_switches(load, on, off):
    assert load(f"{PLAIN}detours: {on}").detours is True
    assert load(f"{PLAIN}detours: {off}").detours is False


def test_overrides(load):
    config = load(PLAIN, "seed=7", "seed=010", "analysis.s_min=auto", "analysis.omega_max=null")
    assert (config.seed, config.analysis.s_min, config.analysis.omega_max) == (10, "auto", None)


def test_overrides_of_samples_by_size(load):
    assert load(PLAIN, "samples.16=1e3").targets == {8: 4e6, 16: 1000, 32: 4e6}
    by_size = PLAIN.replace("4000000", "{32: 3, 16: 2, 8: 1}")
    assert list(load(by_size).targets.items()) == [(8, 1), (16, 2), (32, 3)]
    assert load(by_size, "samples=9").targets == {8: 9, 16: 9, 32: 9}
    assert load(by_size, "sizes=[8,16]").targets == {8: 1, 16: 2}
    assert load(by_size, "sizes=[8,64]", "samples.64=5").targets == {8: 1, 64: 5}
    assert load(by_size, "samples={8: 7, 12: 6}", "sizes=[12, 8]").targets == {8: 7, 12: 6}


def test_analysis_overrides_start_from_the_saved_settings(load):
    options = load_analysis(load().analysis.model_dump(), ["bootstrap=50", "analysis.s_min=7"])
    assert (options.bootstrap, options.s_min, options.omega_max) == (50, 7, 1.5)


@pytest.mark.parametrize(
    ("dimension", "largest", "s_min"), [(2, 2048, 425), (3, 256, 375), (4, 64, 100), (5, 48, 100)]
)
def test_production_configs_have_the_papers_parameters(dimension, largest, s_min):
    config = load_config(CONFIGS / f"d{dimension}.yaml")
    assert (config.dimension, config.sizes[-1], config.analysis.pairs_s_min) == (
        dimension,
        largest,
        s_min,
    )
    assert (set(config.targets.values()), config.batches, config.origins) == ({4e6}, 400, 1)


@pytest.mark.parametrize(
    ("name", "earlier"),
    [
        ("d2", dict.fromkeys([32, 64, 128, 256, 512, 1024, 2048], 4e6)),
        ("d3", dict.fromkeys([16, 32, 64, 128, 256], 4e6)),
        ("d4", dict.fromkeys([8, 16, 32, 64], 4e6)),
        ("d5", dict.fromkeys([6, 12, 24, 48], 4e6)),
        ("quick", {8: 4e5, 16: 3e5, 32: 1.5e5, 64: 6e4, 128: 2e4, 256: 6e3}),
    ],
)
def test_shipped_configs_suit_the_detours_and_carry_on_older_runs(name, earlier):
    config = load_config(CONFIGS / f"{name}.yaml")
    assert config.detours and not sizes_fault(config.sizes)
    assert config.targets.items() >= earlier.items()
    assert (config.seed, config.output) == (1, Path("runs", name))


@pytest.mark.parametrize(
    "name",
    [
        "runs/Ann\u2019s run",
        "the \u201cbest\u201d run",
        "\u201cbest\u201d run",
        "\u201990s",
        "a, \u201cb\u201d, c",
        "d\N{MINUS SIGN}3\N{IDEOGRAPHIC SPACE}a\N{NO-BREAK SPACE}b\tc",
    ],
)
@pytest.mark.parametrize("quotes", ["{}", '"{}"', "'{}'", "\u2018{}\u2019  # a \u2018note\u2019"])
def test_a_folders_name_stays_as_written(name, quotes, load):
    typed = quotes.format(name)
    assert load(f"{PLAIN}output: {typed}").output == load(PLAIN, f"output={typed}").output
    assert load(f"{PLAIN}output: {typed}").output == Path(name)


@pytest.mark.parametrize("quotes", ["\u201c{}\u201d", "\u201e{}\u201c", '"{}\u201d', '\u201c{}"'])
def test_curly_quotes_around_a_value_are_quotes(quotes, load):
    assert load(f"{PLAIN}output: {quotes.format('a: #1')}").output == Path("a: #1")
    sizes = ", ".join(map(quotes.format, (8, 16, 32)))
    if '"' not in quotes:
        assert load(PLAIN.replace("8, 16, 32", sizes)) == load()


def test_numbers_may_have_typographic_spaces_and_signs(load):
    typed = PLAIN.replace("4000000", "4\N{THIN SPACE}000\N{NO-BREAK SPACE}000")
    assert load(typed.replace("1.5", "15e\N{MINUS SIGN}1")) == load()
