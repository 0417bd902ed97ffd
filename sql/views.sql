-- The views. Those from `current_events` on are SQL for people: each has the rows and the keys of a command, and needs
-- no function of ours. docs/sql.md has examples.
-- A `+` keeps SQLite from using an index on a column, and `likelihood` tells it that there are fewer events than ids.
-- A computed number is CAST, so that it compares as one with the text that Datasette binds.

-- 1. The present. A reader of the past puts temporary copies of these views in front of them, in which only the
-- condition of the first two differs.

CREATE VIEW standing_states AS
SELECT * FROM states WHERE until_us IS NULL AND since_seq IS NULL AND +event_id NOT NULL;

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
    y.arrivals_ordinal, y.mw_rule, y.mw_method
FROM summaries y JOIN standing_states s ON s.summary_id = y.id;

-- What each event is made of.
CREATE VIEW event_parts AS
SELECT e.id AS event_id, p.revision_id, p.ordinal, p.supplies
FROM events e JOIN parts p ON p.composition_id = e.composition_id;

-- The picks that a table gave as of no event, and that a listed event has: a picker's list holds its associator's picks.
CREATE VIEW associated_picks AS
SELECT x.revision_id FROM picks x
CROSS JOIN registry r ON r.revision_id = x.revision_id AND r.ordinal = 0
    AND +r.public_id GLOB 'smi:local/unassociated/*'
CROSS JOIN picks own ON own.time = x.time AND own.ordinal > 0
    AND (+own.station, own.network, own.location, own.channel, own.phase_hint)
    IS (x.station, x.network, x.location, x.channel, x.phase_hint)
CROSS JOIN event_parts m ON m.revision_id = own.revision_id AND m.supplies & 64 AND m.ordinal IN (-1, own.ordinal)
CROSS JOIN events e ON e.id = m.event_id AND NOT e.withdrawn AND e.scope IS NULL
    AND +e.catalog = (SELECT catalog FROM revisions WHERE id = x.revision_id);

-- The events of each earthquake.
CREATE VIEW reports AS
SELECT m.event_id, m.earthquake_id, m.rank FROM members m JOIN standing_earthquakes q ON q.id = m.earthquake_id;

-- 2. What the views for people build on.

-- The parts of the listed events, and with no event the resources of QuakeML-RT that none reaches.
CREATE VIEW listed_parts AS
SELECT p.revision_id, p.ordinal, p.supplies, y.public_id AS event, s.event_id AS event_key,
    nullif(iif(y.id, y.catalog, (SELECT catalog FROM revisions WHERE id = p.revision_id)), '') AS catalog,
    y.composition_id, y.magnitude, y.magnitude_type, y.preferred_by, y.origin_revision_id, y.origin_ordinal,
    y.magnitude_revision_id, y.magnitude_ordinal, y.mechanism_revision_id, y.mechanism_ordinal,
    iif(y.id, y.located_revision_id, p.revision_id) AS located_revision_id,
    iif(y.id, y.located_ordinal, 0) AS located_ordinal,
    iif(y.id, y.arrivals_revision_id, p.revision_id) AS arrivals_revision_id,
    iif(y.id, y.arrivals_ordinal, 0) AS arrivals_ordinal
FROM parts p JOIN states s USING (composition_id) JOIN summaries y ON y.id = s.summary_id
WHERE s.until_us IS NULL AND s.since_seq IS NULL AND likelihood(NOT s.withdrawn, 0.2) AND y.scope IS NULL
    AND (y.id OR NOT EXISTS (SELECT 1 FROM event_parts reached WHERE reached.revision_id = p.revision_id))
    AND (y.id OR NOT EXISTS (SELECT 1 FROM associated_picks a WHERE a.revision_id = p.revision_id));

-- The arrivals that are listed, with the origin that they are listed under.
CREATE VIEW listed_arrivals AS
SELECT x.*, r.public_id AS id, m.event, m.event_key, m.catalog, m.composition_id, m.magnitude, m.magnitude_type,
    (SELECT public_id FROM registry WHERE (revision_id, ordinal) = (o.revision_id, o.ordinal)) AS origin_id,
    o.time AS origin_time, o.latitude, o.longitude, o.depth_km,
    EXISTS (
        SELECT 1 FROM far_picks WHERE (composition_id, revision_id, ordinal) = (m.composition_id, x.revision_id, x.ordinal)
    ) AS has_far_pick
FROM arrivals x JOIN registry r USING (revision_id, ordinal)
JOIN listed_parts m ON m.revision_id = x.revision_id AND m.supplies & 32 AND m.ordinal IN (-1, x.origin_ordinal)
    AND m.arrivals_revision_id = x.revision_id AND m.arrivals_ordinal = x.origin_ordinal
JOIN origins o ON o.revision_id = m.located_revision_id AND o.ordinal = m.located_ordinal;

CREATE VIEW named_picks AS
SELECT p.revision_id, p.ordinal, r.public_id AS pick_id, p.time, p.time_uncertainty_s, p.network, p.station, p.location,
    p.channel, p.phase_hint, p.polarity, p.onset, p.evaluation_mode, p.evaluation_status
FROM picks p JOIN registry r USING (revision_id, ordinal);

CREATE VIEW no_pick (
    revision_id, ordinal, pick_id, time, time_uncertainty_s, network, station, location, channel, phase_hint, polarity,
    onset, evaluation_mode, evaluation_status
) AS
SELECT CAST(NULL AS INTEGER), CAST(NULL AS INTEGER), CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS REAL),
    CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS TEXT),
    CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS TEXT), CAST(NULL AS TEXT)
FROM summaries WHERE id = 0;

-- The custom tags that each composition has. An event's own are those of its current revision, and of its edits, of
-- which the last prevails; 65536 is the trait of an edit. Its parts bring theirs along.
CREATE VIEW composed_extras AS
SELECT p.composition_id, x.name, x.revision_id, x.ordinal, x.value, x.number, x.child
FROM extras x JOIN parts p ON p.revision_id = x.revision_id
WHERE CASE
    WHEN p.composition_id > 0 THEN 1
    WHEN x.child THEN p.supplies & x.child AND p.ordinal IN (
        -1, x.ordinal, (SELECT origin_ordinal FROM arrivals WHERE (revision_id, ordinal) = (x.revision_id, x.ordinal))
    )
    ELSE p.ordinal = -1 AND x.revision_id = (
        SELECT v.id FROM parts o CROSS JOIN extras y ON y.name = x.name AND y.revision_id = o.revision_id AND y.ordinal = 0
        CROSS JOIN revisions v ON v.id = o.revision_id
        WHERE o.composition_id = p.composition_id AND o.ordinal = -1
            AND (v.traits & 65536 OR v.id = (SELECT revision_id FROM compositions WHERE id = p.composition_id))
        ORDER BY v.traits & 65536 DESC, v.seq DESC LIMIT 1
    )
END;

-- The last row of `registry` for each id and kind, among what is not internal, a test or a scenario.
CREATE VIEW latest_ids AS
SELECT coalesce('smi:' || r.authority || '/', '') || r.resource || coalesce('#' || r.local, '') AS id,
    r.authority, r.resource, r.local, (SELECT name FROM kinds WHERE id = r.kind_id) AS kind, r.public_id,
    r.revision_id, v.event_id
FROM registry r JOIN revisions v ON v.id = r.revision_id
WHERE r.resource NOT NULL AND NOT v.traits & (16 | 32 | 64) AND NOT EXISTS (
    SELECT 1 FROM registry later JOIN revisions w ON w.id = later.revision_id
    WHERE later.authority IS r.authority AND later.resource = r.resource AND later.local IS r.local
        AND later.kind_id = r.kind_id AND (later.revision_id, later.ordinal) > (r.revision_id, r.ordinal)
        AND NOT w.traits & (16 | 32 | 64)
);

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
FROM events e LEFT JOIN origins o ON o.revision_id = e.origin_revision_id AND o.ordinal = e.origin_ordinal
WHERE NOT e.withdrawn AND likelihood(+e.scope IS NULL, 0.2);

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

-- The columns that `events` gains under `prefer --to-mw`, for each event that has an Mw.
CREATE VIEW current_mw AS
SELECT e.public_id AS event, e.magnitude, e.magnitude_uncertainty, g.magnitude AS mw_from, g.type AS mw_from_type,
    e.mw_rule, e.mw_method, nullif(e.catalog, '') AS catalog, e.id AS event_key
FROM events e JOIN magnitudes g ON g.revision_id = e.magnitude_revision_id AND g.ordinal = e.magnitude_ordinal
WHERE e.mw_rule NOT NULL AND NOT e.withdrawn AND likelihood(+e.scope IS NULL, 0.2);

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

-- qmlreg arrivals, but for the station's place. An arrival's pick stands in its own revision, in another, or nowhere.
CREATE VIEW current_arrivals AS
SELECT id, event, origin_id, coalesce(pick_id, far_pick_id) AS pick_id, time, time_uncertainty_s, network, station,
    location, channel, coalesce(phase, phase_hint) AS phase, polarity, onset, evaluation_mode, time_weight,
    time_residual_s, distance_deg, azimuth_deg, origin_time, latitude, longitude, depth_km, magnitude, magnitude_type,
    evaluation_status, catalog, event_key
FROM (
    SELECT a.*, p.* FROM listed_arrivals a
    JOIN named_picks p ON p.revision_id = a.revision_id AND p.ordinal = a.pick_ordinal WHERE NOT a.has_far_pick
    UNION ALL
    SELECT a.*, p.* FROM (SELECT 1 FROM far_picks LIMIT 1) -- most archives have none, which spares them this part
    CROSS JOIN listed_arrivals a JOIN far_picks f USING (composition_id, revision_id, ordinal)
    JOIN named_picks p ON p.revision_id = f.pick_revision_id AND p.ordinal = f.pick_ordinal
    UNION ALL
    SELECT a.*, p.* FROM no_pick p CROSS JOIN listed_arrivals a WHERE a.pick_ordinal = 0 AND NOT a.has_far_pick
);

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

-- The columns of --with: a row for each custom tag of an event or of one of its parts. A code such as 007 stays text.
CREATE VIEW current_extras AS
SELECT r.public_id AS id, (SELECT name FROM kinds WHERE id = r.kind_id) AS kind, x.name,
    iif(x.number IS NULL OR x.value GLOB '0[0-9]*' OR (length(x.value) > 18 AND x.value NOT GLOB '*[^0-9]*'), x.value, x.number)
        AS value,
    y.public_id AS event,
    nullif(iif(y.id, y.catalog, (SELECT catalog FROM revisions WHERE id = x.revision_id)), '') AS catalog,
    s.event_id AS event_key
FROM composed_extras x JOIN registry r USING (revision_id, ordinal)
JOIN states s USING (composition_id) JOIN summaries y ON y.id = s.summary_id
WHERE s.until_us IS NULL AND s.since_seq IS NULL AND likelihood(NOT s.withdrawn, 0.2) AND y.scope IS NULL
    AND (y.id OR NOT EXISTS (SELECT 1 FROM event_parts reached WHERE reached.revision_id = x.revision_id));

-- qmlreg stations
CREATE VIEW current_channels AS
SELECT id, 'channel' AS level, network, station, location, channel, start, "end", latitude, longitude, elevation_m,
    depth_m, azimuth_deg, dip_deg, sample_rate_hz, name, sensor, sensitivity, sensitivity_frequency_hz,
    sensitivity_units, restricted, NULL AS total_stations, stages
FROM channels;

-- qmlreg ids: each id once for each kind, in its plainest spelling, with its event and as it was last written.
-- A resource of QuakeML-RT has the first event that reaches it.
CREATE VIEW identifiers AS
SELECT i.id, i.authority, i.resource, i.local, i.kind, e.public_id AS event, i.public_id
FROM latest_ids i JOIN events e ON e.id = i.event_id AND e.scope IS NULL
UNION ALL
SELECT i.id, i.authority, i.resource, i.local, i.kind, m.event, i.public_id
FROM latest_ids i JOIN listed_parts m USING (revision_id)
WHERE +i.event_id IS NULL AND m.event_key = (SELECT min(event_key) FROM listed_parts WHERE revision_id = i.revision_id)
UNION ALL
SELECT i.id, i.authority, i.resource, i.local, i.kind, CAST(NULL AS TEXT), i.public_id FROM latest_ids i
WHERE NOT EXISTS (SELECT 1 FROM events WHERE id = i.event_id AND scope IS NULL)
    AND NOT EXISTS (SELECT 1 FROM listed_parts WHERE revision_id = i.revision_id AND event_key AND i.event_id IS NULL);
