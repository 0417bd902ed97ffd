"""Rows with a number or no code stay the same events from one edition of a file to the next."""

import random
from datetime import datetime, timedelta

import pytest

from registry import Archive, NotFoundError, UsageError

START = datetime(2021, 3, 4, 5)


def table(*rows, numbered=False):
    """A row is its seconds after START, its latitude and its magnitude."""
    lines = ["id," * numbered + "time,latitude,longitude,depth,mag"]
    for number, (seconds, latitude, size) in enumerate(rows, 1):
        time = (START + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")
        lines.append(f"{number}," * numbered + f"{time},{latitude},7.5,8,{size}")
    return "\n".join([*lines, ""]).encode()


def listed(archive, **filters):
    """Return the events as `table` takes them."""
    events = archive.events(**filters)
    return sorted(((e.time.replace(tzinfo=None) - START).total_seconds(), e.latitude, e.magnitude) for e in events)


@pytest.fixture
def rewrite(archive, tmp_path):
    """Write a file anew, and ingest it."""

    def rewrite(content, name="catalog.csv", **options):
        (tmp_path / name).write_bytes(content)
        return archive.ingest(tmp_path / name, **options)[0]

    return rewrite


@pytest.fixture(params=[False, True], ids=["no codes", "row numbers"])
def numbered(request):
    return request.param


A, B, C, D = (0, 46, 1.0), (1000, 47, 2.0), (2000, 48, 3.0), (3000, 49, 4.0)
MOVED_B = (1009.5, 47.1, 2.5)


def test_the_shared_tables_without_ids_are_two_events(archive, rewrite, shared):
    for edition in (1, 2):
        rewrite((shared / f"misreads/identity/no-ids.{edition}.csv").read_bytes())
    first, second = sorted(archive.events(), key=lambda each: each.time)
    assert (first.magnitude, second.magnitude, len(archive.history(second.id))) == (4.1, 5.3, 2)


@pytest.mark.parametrize("authority", [None, "org.example"])
def test_the_shared_daily_tables_are_four_events(archive, shared, authority):
    archive.ingest(shared / "misreads/identity/row-numbers.*.csv", authority=authority)
    assert sorted(each.magnitude for each in archive.events()) == [1.8, 2.0, 3.1, 7.1]


@pytest.mark.parametrize(("seconds", "count"), [(4, 1), (6, 2)])
def test_one_number_is_one_event_only_within_five_seconds(archive, seconds, count):
    archive.ingest(table(A, numbered=True), table((seconds, 46.2, 5), numbered=True), authority="org.example")
    assert archive.events().count() == count


def test_a_relocated_row_is_the_next_revision_of_its_event(archive, rewrite, numbered):
    rewrite(table(A, B, C, numbered=numbered))
    (before,) = archive.events(minmagnitude=2, maxmagnitude=2)
    archive.edit(before.id, type="quarry blast", reason="seen")
    result = rewrite(table(A, MOVED_B, C, numbered=numbered))
    assert (result.new, result.revised, result.unchanged, result.warnings) == (0, 1, 2, [])
    assert listed(archive) == [A, MOVED_B, C]
    (after,) = archive.events(eventtype="quarry blast")
    assert (after.id, after.magnitude) == (before.id, 2.5)
    assert archive.db.execute("SELECT count(*) FROM extras WHERE name IN ('ownID', 'eventTime')").fetchone() == (0,)
    archive.rebuild(jobs=1)
    assert listed(archive) == [A, MOVED_B, C] and not archive.verify(deep=True, jobs=1)


def test_a_paired_rows_own_code_finds_its_event(archive, rewrite):
    rewrite(table(A, B, C))
    rewrite(table(A, MOVED_B, C))
    assert [each.magnitude for each in archive.events(eventid="20210304T051649.5_47.1_7.5")] == [2.5]


def test_a_paired_row_stays_its_event_through_later_editions_and_going_back(archive, rewrite, numbered):
    moved_again = (1018, 47.2, 2.6)
    for rows in ([A, B, C], [A, MOVED_B, C], [A, MOVED_B, C, D], [A, moved_again, C, D], [A, MOVED_B, C, D]):
        rewrite(table(*rows, numbered=numbered))
        assert listed(archive) == rows
    rewrite(table(A, B, C, numbered=numbered))
    assert listed(archive) == [A, B, C, D]


def test_a_renumbered_rerun_under_another_name_doubles_nothing(archive):
    earlier = (-500, 45, 0.5)
    archive.ingest(table(A, B, C, D, numbered=True), table(earlier, A, MOVED_B, C, D, numbered=True))
    assert listed(archive) == [earlier, A, MOVED_B, C, D]


def test_a_new_row_that_gets_the_number_of_an_event_seconds_away_is_another_event(archive, rewrite):
    foreshock = (998, 46.9, 0.5)
    rewrite(table(A, B, C, numbered=True))
    for rows in ([A, foreshock, B, C], [A, foreshock, B, C, D]):
        rewrite(table(*rows, numbered=True))
        assert listed(archive) == rows


def test_a_relocation_of_a_renumbered_rerun_finds_the_events_by_their_new_numbers(archive, rewrite):
    rewrite(table(B, C, numbered=True))
    rewrite(table(A, B, C, numbered=True))
    relocated = [(seconds + 0.5, latitude + 0.25, size) for seconds, latitude, size in (A, B, C)]
    rewrite(table(*relocated, numbered=True), "relocated.csv")
    assert listed(archive) == relocated


def phases(*rows, numbered):
    """Write the rows of `table` as hypoDD's input, with a pick each."""
    lines = []
    for number, (seconds, latitude, size) in enumerate(rows, 1):
        time = START + timedelta(seconds=seconds)
        lines.append(f"# {time:%Y %m %d %H %M %S.%f} {latitude} 7.5 8.0 {size} 0 0 0 {number}\nAAA 2.5 1.0 P\n")
    return "".join(lines).encode()


RELOCATED_B = (1001, 47.1, 2.5)
RELOCATIONS = {
    table: table(RELOCATED_B, numbered=True),
    phases: b"1 47.100000 7.5 8.000 0.0 0.0 0.0 10.0 10.0 10.0 2021 3 4 5 16 41.000 2.5 0 0 10 10 -9.000 0.010 1\n",
}


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("name", "written"), [("run.csv", table), ("run.pha", phases)])
def test_a_row_that_is_only_renumbered_undoes_no_relocation(archive, rewrite, tmp_path, name, written, live):
    def rerun(*rows):
        result = rewrite(written(*rows, numbered=True), name, live=live)
        archive.publish(tmp_path / "public.db")
        with Archive(tmp_path / "public.db") as public:
            assert listed(public) == listed(archive)
        return result

    earlier = (-500, 45, 0.5)
    rerun(B, C)
    archive.ingest(RELOCATIONS[written])
    result = rerun(A, B, C)
    assert (result.new, result.revised, result.older, result.unchanged) == (1, 0, 0, 2)
    assert listed(archive) == [A, RELOCATED_B, C]
    assert 2.5 in [each.magnitude for each in archive.events(eventid="2")]
    for rows in ([earlier, A, B, C], [earlier, A, B, C, D], [B, C]):
        rerun(*rows)
        assert listed(archive, minlatitude=47, maxlatitude=47.5) == [RELOCATED_B]
    resized = (*B[:2], 2.2)
    rerun(A, resized, C)
    assert listed(archive) == [earlier, A, resized, C, D]
    rerun(earlier, A, B, C)
    assert listed(archive) == [earlier, A, B, C, D]
    assert not archive.verify(deep=True, jobs=1)


def test_a_renumbered_row_takes_over_if_it_is_preferred_or_comes_from_another_file(archive, rewrite):
    rewrite(table(B, C, numbered=True))
    rewrite(table(RELOCATED_B, numbered=True), "relocated.csv")
    rewrite(table(A, B, C, numbered=True), "other.csv")
    assert listed(archive) == [A, B, C]
    rewrite(table(A, RELOCATED_B, numbered=True), "relocated.csv", prefer=True)
    assert listed(archive) == [A, RELOCATED_B, C]


def test_a_renumbered_row_stands_in_for_that_of_a_withdrawn_edition(archive, rewrite):
    rewrite(table(RELOCATED_B, C, numbered=True))
    second = rewrite(table(B, C, numbered=True))
    rewrite(table(A, B, C, numbered=True))
    archive.withdraw(second.sha256, reason="a trial")
    assert listed(archive) == [A, B, C]


@pytest.mark.parametrize(
    "later",
    [
        [A, C],
        [A, (1030, 47, 2.0), C],
        [A, (1001, 49, 2.0), C],
        [A, (994, 47, 2.1), (1006, 47, 2.2), C],
        [(1009, 47, 2.1), C],
    ],
    ids=["dropped", "too late", "too far", "two fit", "outside the span"],
)
def test_an_event_without_a_sure_partner_stays(archive, rewrite, later):
    rewrite(table(A, B, C))
    rewrite(table(*later))
    assert listed(archive) == sorted({A, B, C, *later})


def test_rows_that_may_be_near_by_chance_are_not_paired(archive, rewrite):
    small = [(seconds, 46, 1.0) for seconds in range(0, 900, 60)]
    large = [(seconds + 10, 46, 3.0) for seconds, _, _ in small]
    rewrite(table(*small))
    rewrite(table(*large))
    assert listed(archive) == sorted(small + large)


def test_only_an_edition_in_the_same_catalog_is_paired(archive, rewrite):
    rewrite(table(A, B, C))
    unrelated = [A, MOVED_B, (2500, 40, 1.0)]
    rewrite(table(*unrelated), "another.csv")
    assert listed(archive) == sorted({B, C, *unrelated})
    rewrite(table(A, MOVED_B, C), catalog="other")
    assert listed(archive, catalog="other") == [A, MOVED_B, C]


def test_rows_with_one_time_and_place_keep_their_events_when_one_is_dropped(archive, rewrite):
    twin = (*B[:2], 4.5)
    rewrite(table(A, B, twin, C))
    rewrite(table(A, twin, C))
    assert listed(archive) == [A, B, twin, C]


def test_an_event_keeps_its_picks_through_a_renumbered_relocation(archive, rewrite):
    def event(code, minute, second):
        return f"# 2021 3 4 5 {minute} {second} 46.0 7.5 8.0 2.0 0 0 0 {code}\n"

    rewrite(f"{event(1, 0, 0.0)}AAA 2.5 1.0 P\n{event(2, 30, 0.0)}BBB 3.5 1.0 P\n".encode(), "run.pha")
    rewrite(f"{event(1, 0, 0.0)}{event(2, 10, 0.0)}{event(3, 30, 1.5)}".encode(), "run.pha")
    assert [seconds for seconds, _, _ in listed(archive)] == [0, 600, 1801.5]
    (last,) = archive.events(starttime="2021-03-04T05:30:01")
    assert [each.event for each in archive.picks(station="BBB")] == [last.id]


def test_replacing_ignores_the_span_and_withdraws_what_has_no_partner(archive, numbered):
    (first,) = archive.ingest(table(A, B, C, numbered=numbered))
    (result,) = archive.ingest(table(MOVED_B, numbered=numbered), replaces=first.sha256[:8])
    assert listed(archive) == [MOVED_B] and "lacks 2 of the events" in result.warnings[0]
    assert listed(archive, include_withdrawn=True) == [A, MOVED_B, C]
    archive.ingest(table(A, B, C, numbered=numbered), replaces=result.sha256)
    assert listed(archive) == [A, B, C] and not archive.verify(deep=True, jobs=1)


def test_replacing_pairs_a_file_that_is_already_held(archive, numbered):
    (first,) = archive.ingest(table(A, B, C, numbered=numbered))
    (before,) = archive.events(minmagnitude=2, maxmagnitude=2)
    later = table(MOVED_B, D, numbered=numbered)
    archive.ingest(later)
    assert listed(archive) == [A, B, MOVED_B, C, D]
    for status in ("stored", "unchanged"):
        assert archive.ingest(later, replaces=first.sha256)[0].status == status
        assert listed(archive) == [MOVED_B, D]
    assert [each.id for each in archive.events(maxmagnitude=3)] == [before.id]
    assert not archive.verify(deep=True, jobs=1)


def test_replacing_by_a_held_file_that_needs_no_pairing_withdraws_the_rest(archive, numbered):
    first, _ = archive.ingest(table(A, B, C, numbered=numbered), table(A, B, numbered=numbered))
    archive.ingest(table(A, B, numbered=numbered), replaces=first.sha256)
    assert listed(archive) == [A, B]


def test_a_later_file_brings_back_what_replacing_withdrew_but_not_what_a_user_did(archive):
    (first,) = archive.ingest(table(A, B, C))
    archive.withdraw(archive.events(minmagnitude=3)[0].id, reason="noise")
    archive.ingest(table(A), replaces=first.sha256)
    archive.ingest(table(A, B, C, D))
    assert listed(archive) == [A, B, D]


def test_replacing_works_on_real_codes_and_from_the_command_line(qmlreg, archive, tmp_path):
    (first,) = archive.ingest(table(A, B, numbered=True).replace(b"\n1,", b"\nabc,").replace(b"\n2,", b"\nxyz,"))
    (tmp_path / "new.csv").write_bytes(table(A, numbered=True).replace(b"\n1,", b"\nabc,"))
    assert b"lacks 1 of" in qmlreg("ingest", "new.csv", "--replaces", first.sha256[:12]).stderr
    assert listed(archive) == [A]


def test_replacing_names_one_other_document_of_the_catalog(archive):
    (first,) = archive.ingest(table(A))
    with pytest.raises(NotFoundError):
        archive.ingest(table(B), replaces="abcdef")
    with pytest.raises(UsageError, match="exactly one"):
        archive.ingest(table(B), table(C), replaces=first.sha256)
    with pytest.raises(UsageError, match="another catalog"):
        archive.ingest(table(B), replaces=first.sha256, catalog="other")
    with pytest.raises(UsageError, match="that very document"):
        archive.ingest(table(A), replaces=first.sha256)
    assert listed(archive) == [A]


def test_a_pairing_outlasts_restoring_and_loading(archive, rewrite, tmp_path):
    rewrite(table(A, B, C))
    result = rewrite(table(A, MOVED_B, C))
    assert archive.restore(result.sha256) == table(A, MOVED_B, C)
    archive.restore_all(tmp_path / "all")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "all")
        assert listed(loaded) == [A, MOVED_B, C]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_reruns_that_add_move_and_renumber_rows_list_each_earthquake_once(archive, rewrite, numbered, seed):
    chance = random.Random(seed)
    truth = {0: A, 200: (200_000, 46, 1.0)}
    for _ in range(6):
        for slot in chance.sample(range(1, 200), 30):
            truth[slot] = (slot * 1000 + chance.randrange(12), 46 + chance.randrange(4) / 8, chance.randrange(50) / 10)
        rewrite(table(*sorted(truth.values()), numbered=numbered))
        assert listed(archive) == sorted(truth.values())


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_large_table_is_paired_like_a_small_one(archive, rewrite, jobs):
    def padded(rows):
        return table(*rows, numbered=True).replace(b"\n", b"," + b"x" * 300 + b"\n")

    rows = [(n * 1000, 46, 1.0) for n in range(4000)]
    rewrite(padded(rows), jobs=jobs)
    rerun = [(-100, 45, 2.0), *((seconds + 7 * (seconds % 3000 == 1000), *rest) for seconds, *rest in rows)]
    assert rewrite(padded(rerun), jobs=jobs).new == 1
    assert listed(archive) == rerun
