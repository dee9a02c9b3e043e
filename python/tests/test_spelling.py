"""The library's messages name keywords where the command line's name flags, and change nothing else."""

import pandas as pd
import pytest

import onebit
from onebit._native import Fragment
from onebit._settings import in_python


def refusal(function, *arguments, **keywords):
    with pytest.raises(onebit.InputError) as caught:
        function(*arguments, **keywords)
    return caught.value


def warnings_of(function, *arguments, **keywords):
    with pytest.warns(onebit.OnebitWarning) as caught:
        function(*arguments, **keywords)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("diameter-bound", "any", "diameter_bound='any'"),
        ("protocol", "multibit", "protocol='multibit'"),
        ("largest-component", None, "largest_component=True"),
        ("loss", None, "loss="),
        ("max-rounds", "5", "max_rounds=5"),
        ("missing", "-99.5", "missing=-99.5"),
        ("missing", "nan", "missing='nan'"),
        ("radio", "802.15.4", "radio='802.15.4'"),
        ("time-column", "007", "time_column='007'"),
        ("time-column", "1.50", "time_column='1.50'"),
        ("time-column", "it's late", 'time_column="it\'s late"'),
    ],
)
def test_a_flag_becomes_an_argument(key, value, expected):
    assert in_python([Fragment.Flag(key, value)]) == expected


def test_only_a_subcommand_with_a_function_is_named_as_one():
    assert in_python([Fragment.Subcommand("sweep")]) == "onebit.sweep"
    assert in_python([Fragment.Subcommand("merge")]) == "onebit merge"


def test_a_warning_keeps_a_value_that_is_an_english_word():
    said = warnings_of(onebit.run, "ring:40", cut="0,1@1", diameter_bound="intact", trial=2)
    assert "diameter_bound='any' covers" in said


def test_each_of_two_choices_is_spelled():
    error = refusal(onebit.run, "ring:4", protocol="admm", stop="quiet:5")
    assert "stop='certified' or stop='rounds:K'" in error.remedy


def test_a_note_is_spelled():
    assert "burst= has no effect, because no frame is lost without loss=" in onebit.run(burst=3).notes


def test_a_sweeps_note_is_spelled():
    notes = onebit.sweep("ring:4", burst=3, trials=4).notes
    assert "burst= has no effect, because no frame is lost without loss=" in notes


def test_a_users_value_that_looks_like_a_flag_stays():
    assert "`--loss 1`" in refusal(onebit.run, mac="--loss 1").cause


def test_a_users_path_that_looks_like_a_flag_stays(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"onebit run --loss 1\.csv"):
        onebit.run(readings=tmp_path / "onebit run --loss 1.csv")


def test_a_quoted_line_of_a_scenario_stays(tmp_path):
    scenario = tmp_path / "typo.toml"
    scenario.write_text("los = 0.1  # like --loss 0.1 in onebit run\n")
    assert "# like --loss 0.1 in onebit run" in refusal(onebit.run, scenario).cause


def test_a_message_does_not_name_the_temporary_folder():
    error = refusal(onebit.run, "path:2", llr=pd.DataFrame({"a": [1.0], "b": [2.0]}))
    assert error.cause.startswith("llr.csv")
