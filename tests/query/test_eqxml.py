from registry import Archive


def message(minute, body, action="Update", scope="Public", usage="Actual"):
    return (
        f'<EQMessage xmlns="http://www.usgs.gov/ansseqmsg"><Source>ex</Source><Sent>2020-01-01T01:{minute:02}:00Z</Sent>'
        f"<Event><DataSource>EX</DataSource><EventID>1</EventID><Action>{action}</Action><Usage>{usage}</Usage>"
        f"<Scope>{scope}</Scope>{body}</Event></EQMessage>"
    ).encode()


ORIGIN = (
    "<Origin><Time>2020-01-01T00:00:00Z</Time><Latitude>1</Latitude><Longitude>2</Longitude><Depth>3</Depth>"
    "<Magnitude><TypeKey>Ml</TypeKey><Value>4</Value></Magnitude></Origin>"
)
LINK = "<ProductLink><TypeKey>LinkURL</TypeKey><Code>waveform</Code><Link>http://example.org/</Link></ProductLink>"
TENSOR = "<Origin><MomentTensor><SourceKey>a</SourceKey><TypeKey>Mwc</TypeKey><M0>1e17</M0></MomentTensor></Origin>"


def test_a_partial_message_never_wipes_out_the_location(archive):
    archive.ingest(message(3, LINK), message(1, ORIGIN), message(2, TENSOR))
    (row,) = archive.events(has_tensor=True)
    assert (row.id, row.depth_km, row.magnitude) == ("quakeml:ex.anss.org/event/1", 3, 4)
    assert len(archive.history("ex1")) == 3
    assert [each.type for each in archive.products()] == ["origin", "focal-mechanism", "scitech-link"]
    assert archive.resolve("ex1", revision=1).original() == message(1, ORIGIN)


def test_delete_withdraws(archive):
    archive.ingest(message(2, "", "Delete"), message(1, ORIGIN))
    assert not archive.events()
    assert [each.status for each in archive.products(code="EX1")] == ["UPDATE", "DELETE"]


def test_deleting_the_only_origin_withdraws_too_and_a_later_link_changes_nothing(archive):
    archive.ingest(message(1, ORIGIN), message(2, "<Origin><Action>Delete</Action></Origin>"), message(3, LINK))
    assert [(each.withdrawn, each.depth_km) for each in archive.events(include_withdrawn=True)] == [(True, 3)]


def test_what_is_not_public_stays_out_unless_asked_for(tmp_path):
    for scope, marks in [
        ("internal", {"scope": "Internal"}),
        ("test", {"usage": "Test"}),
        ("scenario", {"usage": "Scenario"}),
    ]:
        with Archive(tmp_path / f"{scope}.db") as archive:
            archive.ingest(message(1, ORIGIN, **marks))
            assert not any((archive.events(), archive.origins(), archive.products(), archive.search("EX")))
            assert b"<event " not in archive.export()
            assert [each.scope for each in archive.events(include_internal=True)] == [scope]
            assert len(archive.products(include_internal=True)) == 1


def test_anss_internal_events_stay_out_too(corpus, archive):
    archive.ingest(corpus / "quakeml/eqmessageutils-pt13320000_internal.quakeml")
    assert not archive.events()
    assert b"internalEvent" in archive.export(include_internal=True)
