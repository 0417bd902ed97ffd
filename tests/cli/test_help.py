"""What a newcomer is told by --help, and after a wrong guess."""

import re

import pytest


def sections(done):
    """Return the lines under each heading of a help."""
    found = re.findall(r"^(\w[\w ]*):\n((?:  .*\n)+)", done.stdout.decode(), re.MULTILINE)
    return {heading: lines.splitlines() for heading, lines in found}


def commands(qmlreg):
    tasks = sections(qmlreg("--help"))
    del tasks["Options"]
    return tasks


def flags(lines):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", "\n".join(lines), re.MULTILINE)


def test_the_commands_are_listed_by_task_with_the_first_steps_on_top(qmlreg):
    tasks = commands(qmlreg)
    assert next(iter(tasks)) == "First steps"
    assert [line.split()[0] for line in tasks["First steps"]][:4] == ["demo", "ingest", "events", "resolve"]
    assert max(map(len, tasks.values())) <= 12


def test_each_summary_is_one_line_with_a_whole_sentence_of_the_commands_own_help(qmlreg):
    for lines in commands(qmlreg).values():
        for line in lines:
            assert re.match(r"  [a-z]", line) and len(line) <= 80, line
            name, summary = line.split(maxsplit=1)
            own = " ".join(qmlreg(name, "--help").stdout.decode().split())
            assert f" {summary}. " in own and "--db" in own


def test_a_list_command_groups_its_filters(qmlreg):
    events = sections(qmlreg("events", "--help"))
    assert flags(events["Time"]) == ["--starttime", "--endtime", "--updatedafter"]
    assert "--minmagnitude" in flags(events["Magnitude"])
    assert {"--format", "--db"} <= set(flags(events["Options"])) and len(flags(events["Options"])) < 10
    assert "--phase" in flags(sections(qmlreg("picks", "--help"))["Stations and phases"])
    assert "Magnitude" not in sections(qmlreg("stations", "--help"))


@pytest.mark.parametrize(
    ("guess", "meant"),
    [("import", "ingest"), ("merge", "link"), ("validate", "check"), ("delete", "withdraw"), ("evnets", "events")],
)
def test_another_tools_word_or_a_typo_leads_to_the_command(qmlreg, tmp_path, guess, meant):
    done = qmlreg(guess, "catalog.xml", status=2)
    assert f"No such command {guess!r}. Did you mean {meant!r}" in done.stderr.decode()
    assert not list(tmp_path.iterdir())
