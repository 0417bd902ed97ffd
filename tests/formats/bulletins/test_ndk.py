import pytest

from registry.errors import UnreadableError
from tests.formats.bulletins.samples import NDK, converted, findings, texts, tree


def test_a_solution():
    event = tree(NDK).find("event")
    assert event.get("publicID") == "smi:local/ndk/C202002292359A/event"
    assert texts(event, "origin/time/value") == ["2020-03-01T00:00:00.0Z", "2020-02-29T23:59:57.5Z"]
    assert texts(event, "origin[2]/depth/* | origin[2]/*/creationTime") == ["15200", "400", "2020-03-01T01:02:03Z"]
    assert texts(event, "magnitude/mag/value | magnitude/type") == ["5.33", "Mwc", "5.5", "mb"]
    assert [float(each) for each in texts(event, ".//tensor/*/value")] == [1e17, -2e17, 1e17, 4e17, -15e17, 6e17]
    assert texts(event, ".//dataUsed[2]/* | .//duration") == ["mantle waves", "130", "1210", "125", "3.0"]


def test_the_standard_solution_revises_the_quick_one_in_any_order(archive, tmp_path):
    (tmp_path / "1").write_text(
        NDK.replace("Q-20200301", "S-20200601").replace("B2020", "C2020").replace("15.2", "20.0")
    )
    (tmp_path / "2").write_text(NDK)
    archive.ingest([tmp_path / "1", tmp_path / "2"])
    assert [row.depth_km for row in archive.events()] == [20]


def test_a_lost_line_costs_one_event():
    lines = NDK.splitlines(keepends=True)
    document = NDK + "".join(lines[:3] + lines[4:]) + NDK + "".join(lines[1:]) + NDK
    assert findings(document) == [("unreadable-row", 6), ("unreadable-row", 15)]
    assert len(tree(document)) == 3


@pytest.mark.parametrize("lost", [2, 81, 100, 300])
def test_a_file_that_stops_in_an_event_is_refused(lost):
    with pytest.raises(UnreadableError, match="is cut short"):
        converted((NDK * 3)[:-lost])
