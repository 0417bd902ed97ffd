"""A year in a researcher's folder. After each step the list is the truth, with each earthquake once."""

import random
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from registry import Archive

NEW_YEAR = datetime(2021, 1, 1, tzinfo=UTC)
WEEK_S = 7 * 86400


@dataclass(frozen=True, order=True)
class Quake:
    seconds: float
    latitude: float
    depth_km: float
    magnitude: float | None

    def time(self, hours_ahead=0):
        return (NEW_YEAR + timedelta(seconds=self.seconds, hours=hours_ahead)).replace(tzinfo=None)

    def cells(self, hours_ahead=0):
        time = self.time(hours_ahead).isoformat(timespec="milliseconds")
        return f"{time},{self.latitude},7.5,{self.depth_km},{self.magnitude}"


def listed(archive):
    events = archive.events()
    return sorted(Quake((e.time - NEW_YEAR).total_seconds(), e.latitude, e.depth_km, e.magnitude) for e in events)


def table(rows, before="", after=""):
    return "\n".join([f"{before}time,latitude,longitude,depth,mag{after}", *rows, ""])


class Source:
    """Where some files come from. `truth` has what they have told of each earthquake, by a key that stays the same."""

    latitude: float

    def __init__(self, archive, folder, chance):
        self.archive = archive
        self.folder = folder / type(self).__name__
        self.folder.mkdir(parents=True)
        self.chance = chance
        self.truth = {}
        self.weeks = 0
        self.numbers = count(1)

    def found(self, key):
        """The key is the hour in which it happened."""
        return self.moved(Quake(key * 3600 + 600, self.latitude, 8, 1.0))

    def moved(self, quake):
        """Two solutions of one earthquake are at most 2 s and 7 km apart."""
        chance = self.chance
        seconds = quake.seconds // 60 * 60 + chance.randrange(9) / 4
        latitude = self.latitude + chance.randrange(5) / 64
        return Quake(seconds, latitude, chance.randrange(2, 20), chance.randrange(5, 50) / 10)

    def add_a_week(self):
        for hour in self.chance.sample(range(168), 5):
            key = self.weeks * 168 + hour
            self.truth[key] = self.found(key)
        self.weeks += 1

    def recent(self):
        return sorted(key for key in self.truth if key >= (self.weeks - 3) * 168)

    def save(self, name, text):
        """Write a file, and ingest all that the researcher has."""
        (self.folder / name).write_text(text)
        results = self.archive.ingest(self.folder.parent)
        assert {each.status for each in results} <= {"stored", "unchanged"}
        return next(each for each in results if each.source == str(self.folder / name))


class Agency(Source):
    """Overlapping downloads with codes and no dates, in which events are revised, deleted and brought back."""

    latitude = 10

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.deleted = {}

    def step(self):
        self.add_a_week()
        revised, deleted = self.chance.sample(self.recent(), 2)
        self.truth[revised] = self.moved(self.truth[revised])
        returning = list(self.deleted) if self.chance.random() < 0.5 else []
        for key in returning:
            quake = self.deleted.pop(key)
            self.truth[key] = self.chance.choice([quake, self.moved(quake)])
        self.deleted[deleted] = self.truth.pop(deleted)
        rows = [f"ag{key}x,{self.truth[key].cells()},reviewed" for key in sorted({*self.recent(), *returning})]
        rows.append(f"ag{deleted}x,{self.deleted[deleted].cells()},deleted")
        self.save(f"query ({next(self.numbers)}).csv", table(rows, "id,", ",status"))


class Bulletin(Source):
    """Overlapping downloads without codes, in which an event is relocated now and then."""

    latitude = 20

    def step(self):
        self.add_a_week()
        relocated = self.chance.choice(self.recent())
        self.truth[relocated] = self.moved(self.truth[relocated])
        self.save(f"list-{next(self.numbers)}.csv", table(self.truth[key].cells() for key in self.recent()))


class Pipeline(Source):
    """One file that counts its rows. It is rerun, relocated, rid of false detections, and put back as it was."""

    latitude = 30
    name = "run.csv"

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.runs = []

    def step(self):
        if len(self.runs) < 2:
            self.rerun()
        else:
            self.chance.choice([self.rerun, self.rerun, self.relocate, self.weed, self.go_back])()

    def text(self, run):
        return self.written(enumerate(sorted(run.values()), 1))

    def written(self, numbered):
        return table((f"{number},{quake.cells()}" for number, quake in numbered), "id,")

    def save_relocated(self, numbered):
        self.save(f"relocated-{next(self.numbers)}.csv", self.written(numbered))

    def last_run(self):
        return self.runs[-1][1] if self.runs else {}

    def rerun(self):
        """It knows nothing of the relocations, which stay where it repeats a row under whatever number."""
        self.add_a_week()
        overlooked = self.chance.randrange(self.weeks * 168)
        run = self.truth | {key: quake for key, quake in self.last_run().items() if key in self.truth}
        for key in [overlooked, *self.chance.sample(sorted(self.truth), 2)]:
            self.truth[key] = run[key] = self.found(key)
        self.runs.append((self.save(self.name, self.text(run)).sha256, run))

    def relocate(self):
        """A relocation numbers the events as the last run did, and loses some."""
        numbered = []
        for number, (key, quake) in enumerate(sorted(self.last_run().items()), 1):
            if key in self.truth and (number == 1 or self.chance.random() < 0.8):
                self.truth[key] = self.moved(quake)
                numbered.append((number, self.truth[key]))
        self.save_relocated(numbered)

    def weed(self):
        sha256, last_run = self.runs[-1]
        del self.truth[self.chance.choice(sorted(last_run.keys() & self.truth.keys()))]
        path = self.folder / self.name
        path.write_text(self.text(self.truth))
        (result,) = self.archive.ingest(path, replaces=sha256)
        self.runs.append((result.sha256, dict(self.truth)))

    def go_back(self):
        """What only the later run had stays, and so does the relocation of a row that both runs have alike."""
        (sha256, run), (_, later_run) = self.runs[-2:]
        self.truth |= dict(run.items() - later_run.items())
        self.save(self.name, self.archive.restore(sha256).decode())
        self.runs.append((sha256, run))


class HypoDD(Pipeline):
    """The same, with picks and in hypoDD's files."""

    latitude = 35
    name = "run.pha"

    def written(self, numbered):
        return "".join(
            f"# {quake.time():%Y %m %d %H %M %S.%f} {quake.latitude} 7.5 {quake.depth_km} {quake.magnitude} 0 0 0 "
            f"{number}\nAAA 2.5 1.0 P\n"
            for number, quake in numbered
        )

    def save_relocated(self, numbered):
        rows = (
            f"{number} {quake.latitude:.6f} 7.5 {quake.depth_km:.3f} 0.0 0.0 0.0 10.0 10.0 10.0 "
            f"{quake.time():%Y %m %d %H %M %S.%f} {quake.magnitude} 0 0 10 10 -9.000 0.010 1\n"
            for number, quake in numbered
        )
        self.save(f"hypoDD-{next(self.numbers)}.reloc", "".join(rows))


class Colleague(Source):
    """Tables that are first read with a wrong option."""

    latitude = 40

    def step(self):
        known = set(self.truth)
        self.add_a_week()
        new = sorted(self.truth.keys() - known)
        kind = self.chance.choice(["codes", "row numbers", "none"])
        codes = {"codes": [f"c{key}x," for key in new], "row numbers": [f"{n}," for n in range(1, 6)], "none": [""] * 5}
        wrong, right, hours_ahead = self.chance.choice(
            [
                ({}, {"timezone": "Asia/Tokyo"}, 9),
                ({"timezone": "Asia/Tokyo"}, {"timezone": "UTC"}, 0),
                ({"depth_unit": "m"}, {"depth_unit": "km"}, 0),
                ({"column": {"magnitude": "nsta"}}, {"column": {"magnitude": ""}}, 0),
                ({}, {"authority": "org.example"}, 0),
            ]
        )
        rows = [f"{code}{self.truth[key].cells(hours_ahead)},7" for code, key in zip(codes[kind], new, strict=True)]
        path = self.folder / f"table-{next(self.numbers)}.csv"
        path.write_text(table(rows, "id," * (kind != "none"), ",nsta"))
        self.archive.ingest(path, **wrong)
        self.archive.ingest(path, **right)
        if "column" in right:
            self.truth |= {key: replace(self.truth[key], magnitude=None) for key in new}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_list_is_the_truth_after_each_week(archive, tmp_path, seed):
    chance = random.Random(seed)
    sources = [kind(archive, tmp_path / "work", chance) for kind in (Agency, Bulletin, Pipeline, HypoDD, Colleague)]
    past = []
    for week in range(52):
        (source,) = chance.choices(sources, weights=[2, 2, 3, 3, 1])
        source.step()
        truth = sorted(quake for each in sources for quake in each.truth.values())
        found = listed(archive)
        wrong = sorted(set(found) - set(truth))
        missing = sorted(set(truth) - set(found))
        assert not wrong and not missing, f"week {week}, {type(source).__name__}"
        assert len(found) == len(truth)
        assert len(archive.arrivals()) == len(sources[3].truth)
        past.append((datetime.now(UTC), truth))

    assert not archive.verify(deep=True, jobs=1)
    archive.restore_all(tmp_path / "restored")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "restored")
        for time, truth in past:
            assert listed(archive.as_of(time)) == listed(loaded.as_of(time)) == truth
