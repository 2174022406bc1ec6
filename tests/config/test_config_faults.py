"""Each fault of a config gives status 2 and a message that names its cause."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpirun_mst.cli import main
from mpirun_mst.config import Config, load_config
from mpirun_mst.errors import InputError

GOOD = "dimension: 2\nsizes: [8, 16]\nsamples: 100\n"
LAUGHS = "".join(f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]\n" for n in range(1, 7))

FAULTS = {
    GOOD + "batchs: 4": "line 4: unknown key 'batchs'; did you mean 'batches'?",
    GOOD + "s_min: 4": "line 4: unknown key 's_min'; did you mean 's_min', indented under",
    GOOD + "analysis:\n  s_l: 4": "line 5: unknown key 'analysis.s_l'; did you mean 'pairs_s_min'?",
    GOOD + "analysis:\n  seed: 4": "did you mean 'seed', at the top level?",
    GOOD + "detours: 16": "line 4: detours: must be true or false, not '16'",
    GOOD + "qqq: 4": "unknown key 'qqq'; the keys are model, dimension",
    GOOD + "Samples: 5": "line 4: the key 'samples' is repeated (first on line 3)",
    GOOD.replace("100", "{8: 1, 16: 2, 08: 3}"): "line 3: the key 'samples.8' is repeated",
    GOOD.replace("100", "2.5"): "line 3: samples: must be a whole number, not the fraction '2.5'",
    GOOD.replace("100", "\n  8: 1\n  16: 1e-2"): "line 5: samples.16: must be a whole number",
    GOOD.replace("100", "yes"): "line 3: samples: must be a whole number, not the boolean 'yes'",
    GOOD.replace("100", "4.000"): "line 3: samples: '4.000' is ambiguous",
    GOOD.replace("100", "4,000"): "write 4000",
    GOOD.replace("100", "0"): "line 3: samples: must be from 1 to",
    GOOD.replace("100", "1e999"): "line 3: samples: must be from 1 to",
    GOOD.replace("100", ".inf"): "line 3: samples: must be a whole number, not '.inf'",
    GOOD.replace("100", ""): "line 3: samples: has no value",
    GOOD.replace("100", "[1, 2]"): "line 3: samples: must be one number, or a mapping",
    GOOD.replace("100", "{8: 1}"): "line 3: samples: has no count for size 16",
    GOOD.replace("100", "{8: 1, 16: 1, 61: 1}"): "size 61, which is not in sizes",
    GOOD.replace("samples: 100", ""): "the key 'samples' is required",
    GOOD.replace("16", "8"): "line 2: sizes: size 8 is repeated",
    GOOD.replace("16", "2"): "line 2: sizes: must be from 3 to",
    GOOD.replace("16", "16.5"): "line 2: sizes: must be a whole number",
    GOOD.replace("8, 16", ""): "line 2: sizes: must list from 1 to 64 sizes, not 0",
    GOOD.replace("16", "1e6"): "1000000 is too large",
    GOOD.replace(": 2", ": 8"): "line 1: dimension: must be from 2 to 7, not '8'",
    GOOD.replace(": 2", ":2"): "line 1: a key needs a colon and a space: write 'dimension: 2'",
    GOOD.replace("]", ""): "not valid YAML",
    GOOD + "seed = 3": "line 4: a key needs a colon and a space: write 'seed: 3'",
    GOOD + "seed: -1": "line 4: seed: must be from 0 to",
    GOOD + "seed: \x07": "line 4: holds a control character",
    GOOD + "seed: !!python/name:math.pi": "line 4: the tag",
    GOOD + "model: prim": "line 4: model: must be 'mtisc', 'kruskal', 'mst' or 'ust', not 'prim'",
    GOOD + "time_limit: 12:30": "line 4: time_limit: '12:30' is ambiguous: write 12:30:00",
    GOOD + "checkpoint: soon": "line 4: checkpoint: 'soon' is not a duration",
    GOOD + "checkpoint: 0": "line 4: checkpoint: a duration must be positive",
    GOOD + "output: $NO_SUCH_NAME/a": "line 4: output: the environment variable NO_SUCH_NAME",
    GOOD + "analysis: 3": "line 4: analysis: must hold keys",
    GOOD + "analysis: {s_min: atuo}": "analysis.s_min: must be a number or auto",
    GOOD + "analysis: {omega_min: 2, omega_max: 1}": "omega_max: must be above omega_min",
    GOOD + "analysis:\n\ts_min: 2\n  bootstrap: 20": "with spaces or with tabs, not both",
    GOOD + "---\nseed: 2": "line 5: a second YAML document",
    GOOD + "seed: " + "[" * 5000: "nested deeper than the limit of 8",
    GOOD + "seed: &loop [*loop]": "nested deeper than the limit of 8",
    GOOD + "k0: &k0 1\n" + LAUGHS: "more values than the limit of 5000",
    GOOD + "#" * 2**20: "larger than the limit of 1 MiB",
    "# nothing\n": "is empty",
    "- 1\n": "is not a config",
    "ab\0cd\0\0\0": "is not a text file",
}


def refusal(capsys, *words):
    assert main(["plan", *map(str, words)]) == 2
    return capsys.readouterr().err


@pytest.mark.parametrize(("text", "message"), FAULTS.items(), ids=FAULTS.values())
def test_fault_in_the_file(tmp_path, capsys, text, message):
    (tmp_path / "c.yaml").write_text(text)
    assert message in refusal(capsys, tmp_path / "c.yaml")


@pytest.mark.parametrize(
    ("override", "message"),
    {
        "seed": "--set 'seed': expected KEY=VALUE",
        "sede=2": "--set 'sede=2': unknown key 'sede'; did you mean 'seed'?",
        "samples=1.5": "--set 'samples=1.5': samples: must be a whole number",
        "samples.9=5": "--set 'samples.9=5': samples: has a count for size 9",
        "dimension.x=1": "dimension has no keys below it",
        "sizes=[8,": "--set 'sizes=[8,': not valid YAML",
    }.items(),
)
def test_fault_in_an_override(tmp_path, capsys, override, message):
    (tmp_path / "c.yaml").write_text(GOOD)
    assert message in refusal(capsys, tmp_path / "c.yaml", "--set", override)


@pytest.mark.parametrize(
    ("bad", "innocent"),
    [
        ("samples.384=", "samples.16=4"),
        ("samples.384=5", "samples.16=4"),
        ("samples=x", "samples.16=4"),
        ("analysis.published.d_min=9(1)", "analysis.published.d_backbone=1.8(1)"),
    ],
)
@pytest.mark.parametrize("before", [(), ("samples.8=3", "analysis.published.d_backbone=1.7(1)")])
def test_the_flag_at_fault_is_named_and_no_other(tmp_path, capsys, bad, innocent, before):
    (tmp_path / "c.yaml").write_text(GOOD)
    flags = [f"--set={each}" for each in (*before, bad, innocent)]
    told = refusal(capsys, tmp_path / "c.yaml", *flags)
    assert set(re.findall(r"--set '(.*?)'", told)) == {bad}


def test_a_size_with_no_count_is_blamed_on_the_flag_that_adds_it(tmp_path, capsys):
    (tmp_path / "c.yaml").write_text(GOOD)
    told = refusal(capsys, tmp_path / "c.yaml", "--set=samples.8=5", "--set=sizes=[8,9]")
    assert "--set 'sizes=[8,9]': samples: has no count for size 9" in told


def test_files_that_cannot_be_read(tmp_path, capsys):
    path = tmp_path / "c.yaml"
    assert "No such file" in refusal(capsys, path)
    assert "is not a run" in refusal(capsys, tmp_path)
    path.write_bytes(GOOD.encode("utf-16")[:-1])
    assert "is not a text file, or is damaged" in refusal(capsys, path)


def test_all_faults_are_reported_at_once(tmp_path, capsys):
    (tmp_path / "c.yaml").write_text(GOOD + "seed: x\norigins: 0\n")
    message = refusal(capsys, tmp_path / "c.yaml")
    assert "line 4: seed" in message
    assert "line 5: origins" in message


@settings(max_examples=300)
@given(
    st.sampled_from([*Config.model_fields, "samples.8", "analysis.s_min", "analysis.average"]),
    st.text("0123456789eE.,:-_ []{}&*!|>?~$'\"\\hms#\n\t\u00b2\u0663", max_size=12),
)
def test_any_value_is_read_or_refused(tmp_path_factory, key, value):
    path = tmp_path_factory.getbasetemp() / "fuzzed.yaml"
    path.write_text(GOOD)
    with suppress(InputError):
        config = load_config(path, [f"{key}={value}"])
        assert Config.model_validate(config.model_dump()) == config
