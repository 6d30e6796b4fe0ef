"""Questions at a real terminal."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

pty = pytest.importorskip("pty")
LOG = "Asset,Date,Order type,Downtime\n" + "".join(
    f"P{n % 3},2023-{n % 12 + 1:02}-{n % 15 + 13},{'Z2' if n % 4 else 'Z1'},{n + 5}\n"
    for n in range(40)
)


def at_a_terminal(folder, typed, *arguments, log=LOG):
    (folder / "log.csv").write_text(log)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "wearline", "check", "log.csv", *arguments]
    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, cwd=folder)
    os.close(theirs)
    os.write(ours, typed.encode())
    said = b""
    try:
        while block := os.read(ours, 4096):
            said += block
    except OSError:
        os.close(ours)
    return process.wait(), re.sub(r"\x1b\[[0-9;?]*\w", "", said.decode())


def test_answers_are_used_and_saved_beside_an_earlier_study(tmp_path):
    (tmp_path / "study.toml").write_text("# mine")
    code, said = at_a_terminal(tmp_path, "9\n2\n2\ny\n")
    assert code == 0 and '"5", "6" and "7"' in said and "10 failures on 3 assets" in said
    assert "add: --downtime-unit min --failure Z1" in said
    saved = tomllib.loads((tmp_path / "study-2.toml").read_text())
    assert (saved["downtime_unit"], saved["failure"]) == ("min", ["Z1"])
    assert (tmp_path / "study.toml").read_text() == "# mine"


def test_enter_leaves_a_question_open(tmp_path):
    code, said = at_a_terminal(tmp_path, "\n", "--downtime-unit", "h")
    assert code == 0 and said.count("Which work types are failures?") == 2
    assert "Save them" not in said


def choice(said, offer):
    return re.search(rf"(\d+)\. {offer}", said)[1]


def test_any_set_of_work_types_can_be_picked(tmp_path):
    rows = (f"P{n % 3},2023-{n % 12 + 1:02}-{n % 15 + 13},Z{n % 7}\n" for n in range(70))
    log = "Asset,Date,Order type\n" + "".join(rows)
    other = choice(at_a_terminal(tmp_path, "\n", log=log)[1], "Other types")
    code, said = at_a_terminal(tmp_path, f"{other}\n8\n2, 5-6\nn\n", log=log)
    assert code == 0 and "Type numbers from 1 to 7" in said
    assert 'add: --failure "Z1,Z4,Z5"' in said and "30 failures on 3 assets" in said


def test_any_columns_can_be_picked_and_a_wrong_one_is_asked_again(tmp_path):
    rows = (f"P{n % 3},x,2023-{n % 12 + 1:02}-13,2023-{n * 7 % 12 + 1:02}-15\n" for n in range(40))
    log = "Asset,Note,Q1,Q2\n" + "".join(rows)
    other = choice(at_a_terminal(tmp_path, "\n\n\n", log=log)[1], "Another column")
    code, said = at_a_terminal(tmp_path, f"{other}\n2\n{other}\n4\n\n\n\n", log=log)
    assert code == 0 and "That answer does not work" in said and "add: --col time=Q2" in said


@pytest.mark.parametrize("flag", ["--no-input", "--json"])
def test_nothing_prompts_when_told_not_to(tmp_path, flag):
    code, said = at_a_terminal(tmp_path, "", flag)
    assert code == 2 and "--downtime-unit" in said and "Type a number" not in said
