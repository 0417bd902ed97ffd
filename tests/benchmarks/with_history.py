"""What a living catalog costs: long histories, reused ids, repeated downloads and very large events."""

from datetime import datetime, timedelta
from functools import partial

from registry import Archive
from tests.benchmarks.inputs import REAL_MARKUP, WORK, fresh, grown
from tests.benchmarks.measuring import alternating, cpu_seconds, qmlreg
from tests.samples import amplitude, arrival, document, event, made, origin, pick, quake, ref, station_magnitude


def after(**span):
    return f"{(datetime(2020, 1, 1) + timedelta(**span)).isoformat()}Z"


def one_event_revised(count):
    return [document(quake("a", size=n / 1000, created=after(minutes=n))) for n in range(count)]


def rt_files_with_local_ids(count):
    def units(n):
        yield event("smi:local/event", ref("originReference", "smi:local/origin"))
        yield origin("smi:local/origin", arrival("smi:local/arrival", "smi:local/pick"), time=after(days=30 * n))
        yield pick("smi:local/pick", time=after(days=30 * n, seconds=5))

    return [document(*units(n), flavour="-rt") for n in range(count)]


def events_under_one_id(count):
    timeless = document(event("smi:local/event", "<type>earthquake</type>"))
    return [timeless, *(document(quake("smi:local/event", time=after(days=2 * n))) for n in range(count))]


def events_sharing_an_amplitude_id(count):
    def parts(n):
        return amplitude("shared", n + 1), station_magnitude(f"{n}/station", f"{n}/origin", "shared")

    return document(*(quake(str(n), *parts(n), time=after(days=n)) for n in range(count)))


def large_event(picks, late_s=0, step=1):
    """With `late_s`, it is a revision in which every pick has changed. A `step` of 2 leaves out every other one."""
    names = {n: f"pick/{n}" for n in range(0, picks, step)}
    details = f"<phaseHint>P</phaseHint><evaluationMode>manual</evaluationMode>{made(after(hours=1))}"
    readings = (pick(name, f"S{n}", after(seconds=n / 100 + late_s), details) for n, name in names.items())
    solution = origin("origin", *(arrival(f"{name}/arrival", name) for name in names.values()))
    return document(event("large", solution, *readings, created=after(days=1, seconds=late_s)))


def timed_steps(documents, events):
    """Return the CPU seconds of each step on an archive of these documents, which are that many events."""
    with Archive(fresh("history")) as archive:
        seconds = {"ingest": cpu_seconds(partial(archive.ingest, documents))}
        seconds["`rebuild`"] = cpu_seconds(archive.rebuild)
        damage = []
        seconds["`verify --deep`"] = cpu_seconds(lambda: damage.extend(archive.verify(deep=True)))
        assert (archive.events().count(), damage) == (events, [])
    return seconds


def growth(name, small, large, rounds=3):
    """Each of the two returns CPU seconds by step. The quickest run is the least disturbed."""
    runs = [(small(), large()) for _ in range(rounds)]
    for step in runs[0][0]:
        few, many = (min(each[step] for each in own) for own in zip(*runs, strict=True))
        yield f"{name}: {step}", f"{many / few:.1f} × the CPU", f"{few:.3f} s and {many:.3f} s"


def revisions():
    steps = (partial(timed_steps, one_event_revised(count), 1) for count in (100, 1000))
    return growth("One event revised 100 and 1,000 times", *steps)


def rt_files():
    steps = (partial(timed_steps, rt_files_with_local_ids(count), count) for count in (30, 300))
    return growth("30 and 300 RT files that share local ids", *steps)


def one_id():
    steps = (partial(timed_steps, events_under_one_id(count), count + 1) for count in (100, 1000))
    return growth("100 and 1,000 events under one local id, and one with no origin", *steps)


def one_by_one():
    """As a live source brings them: each document in an ingest of its own."""

    def steps(documents):
        with Archive(fresh("history")) as archive:
            return {"ingest": sum(cpu_seconds(partial(archive.ingest, each)) for each in documents)}

    def revised_without_its_picks(count):
        return [document(quake("a", pick("p"), created=after(minutes=-1))), *one_event_revised(count)]

    for shape in (one_event_revised, revised_without_its_picks, rt_files_with_local_ids, events_under_one_id):
        name = f"30 and 300 documents one by one, {shape.__name__.replace('_', ' ')}"
        yield from growth(name, partial(steps, shape(30)), partial(steps, shape(300)))


def shared_amplitude():
    def steps(xml, count):
        seconds = timed_steps([xml], count)
        with Archive(WORK / "history.db") as archive:
            return seconds | {"`condense`": cpu_seconds(partial(archive.condense, xml))}

    both = (partial(steps, events_sharing_an_amplitude_id(count), count) for count in (200, 2000))
    return growth("200 and 2,000 events that share an amplitude id", *both)


def daily_downloads():
    """Each day's download has another 1 % of the events revised, so that the rest are received once more."""
    seconds = []
    with Archive(fresh("history")) as archive:
        for day in range(31):
            versions = [(day + n) // 100 for n in range(2000)]
            events = (
                quake(str(n), time=after(hours=n), size=version / 10, created=after(days=100 + version))
                for n, version in enumerate(versions)
            )
            seconds.append(cpu_seconds(partial(archive.ingest, document(*events, created=after(days=200 + day)))))
    third, thirtieth = min(seconds[1:4]), min(seconds[28:31])
    detail = f"{thirtieth:.3f} s and {third:.3f} s"
    yield "The 30th daily download of 2,000 events", f"{thirtieth / third:.1f} × the CPU of the 3rd", detail


def wholly_revised():
    def first_ingest(path):
        return qmlreg("ingest", "--db", fresh("history"), path)

    for agency, name in REAL_MARKUP.items():
        again = partial(qmlreg, "ingest", "--db", WORK / "history.db", grown(name, 15, edition=1))
        first, revised = alternating(partial(first_ingest, grown(name, 15)), again, rounds=3)
        cpu, waiting = revised.cpu_seconds / first.cpu_seconds, revised.seconds / first.seconds
        detail = f"{revised.cpu_seconds:.2f} s and {first.cpu_seconds:.2f} s; {waiting:.1f} × the time"
        yield f"Wholly revised, {agency}", f"{cpu:.1f} × the CPU of its first ingest", detail


def many_picks():
    def steps(picks):
        xml = large_event(picks, late_s=1)
        with Archive(fresh("history")) as archive:
            archive.ingest(large_event(picks), xml)
            seconds = {
                "`diff`": cpu_seconds(partial(archive.diff, "smi:test/large")),
                "`condense`": cpu_seconds(partial(archive.condense, xml)),
            }
            archive.ingest(large_event(picks, late_s=2, step=2))
            return seconds | {"`condense` against two revisions": cpu_seconds(partial(archive.condense, xml))}

    return growth("An event with 5,000 and 50,000 picks", partial(steps, 5000), partial(steps, 50_000), rounds=1)


PARTS = (revisions, rt_files, one_id, one_by_one, shared_amplitude, daily_downloads, wholly_revised, many_picks)
