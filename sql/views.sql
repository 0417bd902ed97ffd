-- The views. Those from `current_events` on are SQL for people: each has the rows and the keys of a command, and needs
-- no function of ours. docs/sql.md has examples.
-- A computed number is CAST, so that it compares as one with the text that Datasette binds.

-- 1. The present. A reader of the past puts temporary copies of these views in front of them, in which only the
-- condition of the first two differs.

CREATE VIEW standing_states AS
SELECT * FROM states WHERE since_us NOT NULL AND until_us IS NULL;

CREATE VIEW standing_earthquakes AS
SELECT * FROM earthquakes WHERE since_us NOT NULL AND until_us IS NULL;

-- Each event with its summary, also those that are withdrawn or not public.
CREATE VIEW events AS
SELECT s.event_id AS id, y.id AS summary_id, s.own_summary_id, s.withdrawn, s.began_seq, y.composition_id, y.revision_id,
    y.public_id, y.authority, y.catalog, y.scope, y.time_us, y.time, y.latitude, y.longitude, y.depth_km,
    y.evaluation_mode, y.evaluation_status, y.origin_author, y.magnitude, y.magnitude_type, y.magnitude_uncertainty,
    y.magnitude_author, y.preferred_by, y.event_type, y.agency, y.region, y.anss_source, y.anss_code, y.children,
    y.dangling, y.origin_revision_id, y.origin_ordinal, y.magnitude_revision_id, y.magnitude_ordinal,
    y.mechanism_revision_id, y.mechanism_ordinal, y.located_revision_id, y.located_ordinal, y.arrivals_revision_id,
    y.arrivals_ordinal
FROM summaries y JOIN standing_states s ON s.summary_id = y.id;

-- What each event is made of.
CREATE VIEW event_parts AS
SELECT e.id AS event_id, p.revision_id, p.ordinal, p.supplies
FROM events e JOIN parts p ON p.composition_id = e.composition_id;

-- The events of each earthquake.
CREATE VIEW reports AS
SELECT m.event_id, m.earthquake_id, m.rank FROM members m JOIN standing_earthquakes q ON q.id = m.earthquake_id;

-- 2. What the views for people build on.

CREATE VIEW listed_events AS
SELECT * FROM events WHERE NOT withdrawn AND scope IS NULL;

-- The parts of the listed events, and the resources of QuakeML-RT that no event reaches.
CREATE VIEW listed_parts AS
SELECT p.revision_id, p.ordinal, p.supplies, e.id AS event_key, e.public_id AS event, nullif(e.catalog, '') AS catalog,
    e.composition_id, e.origin_revision_id, e.origin_ordinal, e.magnitude_revision_id, e.magnitude_ordinal,
    e.mechanism_revision_id, e.mechanism_ordinal, e.located_revision_id, e.located_ordinal, e.arrivals_revision_id,
    e.arrivals_ordinal, e.magnitude, e.magnitude_type, e.preferred_by
FROM listed_events e JOIN parts p ON p.composition_id = e.composition_id
UNION ALL
SELECT v.id, 0, -1, NULL, NULL, nullif(v.catalog, ''), NULL, NULL, NULL, NULL, NULL, NULL, NULL, v.id, 0, v.id, 0, NULL,
    NULL, NULL
FROM loose_resources r JOIN revisions v ON v.id = r.revision_id
WHERE NOT EXISTS (SELECT 1 FROM event_parts m WHERE m.revision_id = v.id);

-- 3. SQL for people. The numbers after `supplies &` are the kinds' bits in registry/formats/kinds.py.

-- qmlreg events
CREATE VIEW current_events AS
SELECT e.public_id AS id, e.time, e.latitude, e.longitude, e.depth_km, e.magnitude, e.magnitude_type, e.event_type,
    +e.agency COLLATE NOCASE AS agency, e.region, nullif(e.catalog, '') AS catalog,
    (SELECT public_id FROM registry WHERE (revision_id, ordinal) = (e.origin_revision_id, e.origin_ordinal)) AS origin_id,
    (SELECT public_id FROM registry WHERE (revision_id, ordinal) = (e.magnitude_revision_id, e.magnitude_ordinal))
        AS magnitude_id,
    (SELECT public_id FROM registry WHERE (revision_id, ordinal) = (e.mechanism_revision_id, e.mechanism_ordinal))
        AS mechanism_id,
    e.evaluation_mode, e.scope, e.withdrawn, e.evaluation_status, o.horizontal_uncertainty_km,
    o.depth_uncertainty_km, o.standard_error_s, o.azimuthal_gap_deg, o.used_phases, e.magnitude_uncertainty,
    e.id AS event_key
FROM listed_events e
LEFT JOIN origins o ON (o.revision_id, o.ordinal) = (e.origin_revision_id, e.origin_ordinal);

-- qmlreg origins
CREATE VIEW current_origins AS
SELECT r.public_id AS id, m.event,
    CAST((x.revision_id, x.ordinal) IS (m.origin_revision_id, m.origin_ordinal) AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author, x.method_id,
    x.time, x.latitude, x.longitude, x.depth_km, x.time_uncertainty_s, x.latitude_uncertainty_deg,
    x.longitude_uncertainty_deg, x.depth_uncertainty_km, x.horizontal_uncertainty_km, x.type, x.depth_type,
    x.used_phases, x.used_stations, x.standard_error_s, x.azimuthal_gap_deg, x.earth_model_id, m.catalog, m.event_key
FROM origins x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 1 AND m.ordinal IN (-1, x.ordinal);

-- qmlreg magnitudes
CREATE VIEW current_magnitudes AS
SELECT r.public_id AS id, m.event,
    CAST((x.revision_id, x.ordinal) IS (m.magnitude_revision_id, m.magnitude_ordinal) AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author, x.method_id,
    x.magnitude, x.type AS magnitude_type, x.uncertainty, x.station_count, x.azimuthal_gap_deg,
    coalesce(x.far_origin_id, (
        SELECT public_id FROM registry WHERE (revision_id, ordinal) = (x.revision_id, x.origin_ordinal)
    )) AS origin_id,
    iif(
        (x.revision_id, x.ordinal) = (m.magnitude_revision_id, m.magnitude_ordinal),
        coalesce(m.preferred_by, 'fallback (none named)'), NULL
    ) AS preferred_by,
    m.catalog, m.event_key
FROM magnitudes x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 2 AND m.ordinal IN (-1, x.ordinal);

-- qmlreg mechanisms
CREATE VIEW current_mechanisms AS
SELECT r.public_id AS id, m.event,
    CAST((x.revision_id, x.ordinal) IS (m.mechanism_revision_id, m.mechanism_ordinal) AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author, x.method_id,
    x.strike_1, x.dip_1, x.rake_1, x.strike_2, x.dip_2, x.rake_2, x.scalar_moment_nm,
    x.m_rr, x.m_tt, x.m_pp, x.m_rt, x.m_rp, x.m_tp, x.double_couple, x.triggering_origin_id, x.derived_origin_id,
    m.catalog, m.event_key
FROM mechanisms x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 512 AND m.ordinal IN (-1, x.ordinal);

-- qmlreg picks, but for the station's place. `a` is the pick's last arrival among those that are listed.
CREATE VIEW current_picks AS
SELECT r.public_id AS id, m.event, x.time, x.time_uncertainty_s, x.network, x.station, x.location,
    x.channel, coalesce(a.phase, x.phase_hint) AS phase, x.phase_hint, x.polarity, x.onset, x.evaluation_mode,
    a.distance_deg, a.time_residual_s, x.evaluation_status, m.catalog, m.event_key
FROM picks x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 64 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN arrivals a ON a.revision_id = m.arrivals_revision_id AND a.ordinal = iif(
    x.revision_id = m.arrivals_revision_id,
    (
        SELECT max(+b.ordinal) FROM arrivals b
        WHERE b.revision_id = x.revision_id AND b.pick_ordinal = x.ordinal AND b.origin_ordinal = m.arrivals_ordinal
    ), (
        SELECT max(+b.ordinal) FROM far_picks f JOIN arrivals b USING (revision_id, ordinal)
        WHERE (f.pick_revision_id, f.pick_ordinal, f.composition_id) = (x.revision_id, x.ordinal, m.composition_id)
            AND (b.revision_id, b.origin_ordinal) = (m.arrivals_revision_id, m.arrivals_ordinal)
    )
);

-- qmlreg arrivals, but for the station's place.
CREATE VIEW current_arrivals AS
SELECT r.public_id AS id, m.event,
    (SELECT public_id FROM registry WHERE (revision_id, ordinal) = (o.revision_id, o.ordinal)) AS origin_id,
    coalesce((SELECT public_id FROM registry WHERE (revision_id, ordinal) = (p.revision_id, p.ordinal)), x.far_pick_id)
        AS pick_id,
    p.time, p.time_uncertainty_s, p.network, p.station, p.location, p.channel,
    coalesce(x.phase, p.phase_hint) AS phase, p.polarity, p.onset, p.evaluation_mode,
    x.time_weight, x.time_residual_s, x.distance_deg, x.azimuth_deg,
    o.time AS origin_time, o.latitude, o.longitude, o.depth_km,
    m.magnitude, m.magnitude_type, p.evaluation_status, m.catalog, m.event_key
FROM arrivals x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 32 AND m.ordinal IN (-1, x.origin_ordinal)
    AND (m.arrivals_revision_id, m.arrivals_ordinal) = (x.revision_id, x.origin_ordinal)
JOIN origins o ON (o.revision_id, o.ordinal) = (m.located_revision_id, m.located_ordinal)
LEFT JOIN far_picks f ON (f.composition_id, f.revision_id, f.ordinal) = (m.composition_id, x.revision_id, x.ordinal)
LEFT JOIN picks p ON p.revision_id = coalesce(f.pick_revision_id, x.revision_id)
    AND p.ordinal = coalesce(f.pick_ordinal, x.pick_ordinal);

-- qmlreg amplitudes
CREATE VIEW current_amplitudes AS
SELECT r.public_id AS id, m.event, x.network, x.station, x.location, x.channel, x.amplitude, x.unit,
    x.type, x.period_s, x.snr, x.evaluation_mode,
    coalesce(x.far_pick_id, (
        SELECT public_id FROM registry WHERE (revision_id, ordinal) = (x.revision_id, x.pick_ordinal)
    )) AS pick_id,
    x.evaluation_status, m.catalog, m.event_key
FROM amplitudes x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 128 AND m.ordinal IN (-1, x.ordinal);

-- qmlreg station-magnitudes
CREATE VIEW current_station_magnitudes AS
SELECT r.public_id AS id, m.event, x.network, x.station, x.location, x.channel, x.magnitude, x.type AS magnitude_type,
    coalesce(x.far_origin_id, (
        SELECT public_id FROM registry WHERE (revision_id, ordinal) = (x.revision_id, x.origin_ordinal)
    )) AS origin_id,
    coalesce(x.far_amplitude_id, (
        SELECT public_id FROM registry WHERE (revision_id, ordinal) = (x.revision_id, x.amplitude_ordinal)
    )) AS amplitude_id,
    m.catalog, m.event_key
FROM station_magnitudes x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 256 AND m.ordinal IN (-1, x.ordinal);

-- qmlreg stations
CREATE VIEW current_channels AS
SELECT id, 'channel' AS level, network, station, location, channel, start, "end", latitude, longitude, elevation_m,
    depth_m, azimuth_deg, dip_deg, sample_rate_hz, name, sensor, sensitivity, sensitivity_frequency_hz,
    sensitivity_units, restricted, NULL AS total_stations, stages
FROM channels;

-- qmlreg ids: each id of what is public once for each kind, in its plainest spelling, and as it was last written.
CREATE VIEW identifiers AS
SELECT coalesce('smi:' || r.authority || '/', '') || r.resource || coalesce('#' || r.local, '') AS id,
    r.authority, r.resource, r.local, (SELECT name FROM kinds WHERE id = r.kind_id) AS kind,
    (
        SELECT e.public_id FROM events e WHERE e.id = coalesce(v.event_id, (
            SELECT min(m.event_id) FROM event_parts m WHERE m.revision_id = v.id)) AND e.scope IS NULL
    ) AS event,
    r.public_id
FROM registry r JOIN revisions v ON v.id = r.revision_id
WHERE r.resource NOT NULL AND NOT v.traits & (16 | 32 | 64) AND NOT EXISTS (
    SELECT 1 FROM registry later JOIN revisions w ON w.id = later.revision_id
    WHERE (later.authority, later.resource, later.local, later.kind_id) IS (r.authority, r.resource, r.local, r.kind_id)
        AND (later.revision_id, later.ordinal) > (r.revision_id, r.ordinal) AND NOT w.traits & (16 | 32 | 64)
);
