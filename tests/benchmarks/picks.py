"""How long a pipeline's picks take to go in, beside `sqlite-utils insert` on the same CSV."""

import random
import shutil
import sys
from datetime import datetime, timedelta

from registry import Archive
from tests.benchmarks.inputs import CHECKOUT, WORK
from tests.benchmarks.measuring import run, run_with

PICKS = 1_000_000
_STATIONS = [f"CI.S{number:03}..HH" for number in range(100)]
_PICKS_AN_EVENT = 30
_MOST_MEGABYTES = 300


def write_set(folder, picks, unassociated):
    """Write GaMMA's tables with so many picks, of which a share is of no event. Return the number of events."""
    chance = random.Random(1)
    events = round(picks * (1 - unassociated)) // _PICKS_AN_EVENT
    loose = picks - events * _PICKS_AN_EVENT

    def text(seconds):
        return (datetime(2019, 7, 4) + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")

    def pick(station, seconds, phase, index, score):
        return f"{station},{text(seconds)},{phase},{chance.random():.3f},{chance.random() / 1e4},{index},{score}\n"

    with open(folder / "events.csv", "w") as of_events, open(folder / "picks.csv", "w") as of_picks:
        of_events.write("time,magnitude,longitude,latitude,depth_km,num_picks,event_index\n")
        of_picks.write("station_id,phase_time,phase_type,phase_score,phase_amplitude,event_index,gamma_score\n")
        for index in range(events):
            origin = 100 * index + 30 * chance.random()
            place = f"{chance.uniform(-118, -117):.3f},{chance.uniform(35, 36):.3f},{chance.uniform(2, 20):.3f}"
            of_events.write(f"{text(origin)},{chance.uniform(0, 3):.3f},{place},{_PICKS_AN_EVENT},{index}\n")
            for station in chance.sample(_STATIONS, _PICKS_AN_EVENT // 2):
                travel = chance.uniform(1, 20)
                of_picks.write(pick(station, origin + travel, "P", index, chance.random()))
                of_picks.write(pick(station, origin + 1.73 * travel, "S", index, chance.random()))
            for _ in range(loose * (index + 1) // events - loose * index // events):
                of_picks.write(pick(chance.choice(_STATIONS), origin + 60 * chance.random(), "P", -1, -1.0))
    return events


def _against_insert(picks, unassociated):
    home = WORK / "picks"
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    events = write_set(home, picks, unassociated)
    peer = run(sys.executable, "-m", "sqlite_utils", "insert", home / "peer.db", "picks", home / "picks.csv", "--csv")
    ours = run_with(CHECKOUT, "ingest", home / "events.csv", "--picks", home / "picks.csv", "--db", home / "ours.db")
    with Archive(home / "ours.db") as archive:
        assert archive.events().count() == events
    shutil.rmtree(home)
    ratio = ours.seconds / peer.seconds
    yield (
        f"{picks:,} picks, {unassociated:.0%} of no event, times `sqlite-utils insert`",
        f"{ratio:.1f}: {'met' if ratio < 1 else 'MISSED'}",
        f"{ours.seconds:.1f} s against {peer.seconds:.1f}; CPU {ours.cpu_seconds:.1f} against {peer.cpu_seconds:.1f}",
    )
    verdict = "met" if ours.megabytes < _MOST_MEGABYTES else "MISSED"
    yield "Its memory", f"{ours.megabytes:.0f} MB: {verdict}", f"the limit is {_MOST_MEGABYTES}"


def associated(picks):
    return _against_insert(picks, 0)


def half_associated(picks):
    return _against_insert(picks, 0.5)


PARTS = [associated, half_associated]
