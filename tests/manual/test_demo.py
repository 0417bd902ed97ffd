"""The demo's tour shows what its commands print."""

import re

import pytest


@pytest.mark.slow
def test_the_tour_shows_a_conversion_an_edit_and_a_merged_catalog(terminal):
    tour = terminal.sh("qmlreg demo")
    assert not tour.stderr
    converted, edited, merged = (
        re.findall(r"^\$ (.*)\n((?:(?!\$ ).+\n)+)", f"{step}\n", re.MULTILINE)
        for step in tour.stdout.split("\n\n")[-5:-2]
    )
    (_, table), (_, origin) = converted
    assert "05:46:31.5,38.10,142.80,20," in table and "<depth><value>20000</value></depth>" in origin
    assert edited[0][1] == "type earthquake to induced or triggered event\n"
    assert re.search(r"3\.4125 .* 9\.2 .*net\.example/event/sumatra-2004, smi:com\.example/20041226a", merged[0][1])
    for command, shown in converted + edited + merged:
        assert shown in terminal.sh(command).stdout
