-- SQL for people: each view has the rows and the keys of a command, and needs no function of ours. docs/sql.md has
-- examples. They are shaped so that a filter on an id, an event, a time or a station goes through an index, as
-- tests/sql/test_plans.py checks: each such column is an indexed one, and a filter on it turns its LEFT JOIN into a
-- plain join, which SQLite may start from. With a UNION it could not always do so inside a join or a subquery.
-- A `+` before a column keeps SQLite from using an index on it, and `likelihood` corrects its guess at how many rows
-- meet a condition. Neither changes a result.
-- A computed number is CAST, so that it compares as one with the text that Datasette binds.

-- What the others build on.

CREATE VIEW listed_events AS
SELECT id, public_id, revision_id, time, latitude, longitude, depth_km, magnitude, magnitude_type, origin_id,
    origin_ordinal, magnitude_id, magnitude_ordinal, mechanism_id, mechanism_ordinal, arrivals_revision_id,
    arrivals_ordinal, magnitude_choice, displaced
FROM events WHERE NOT withdrawn AND +scope IS NULL;

-- The way from an id to its events, which spares them an index of their own.
CREATE VIEW event_ids AS
SELECT public_id, revision_id,
    (SELECT event_id FROM event_parts WHERE revision_id = r.revision_id AND is_current) AS event_id
FROM public_ids r WHERE ordinal = 0;

-- Resources of QuakeML-RT that are in force, and that no event reaches. Their rows have no event.
CREATE VIEW unattached AS
SELECT id AS revision_id FROM revisions v
WHERE kind_id != 1 AND NOT EXISTS (SELECT 1 FROM superseded WHERE revision_id = v.id)
    AND NOT EXISTS (SELECT 1 FROM event_parts WHERE revision_id = v.id AND supplies);

-- Each row of public_ids in its three parts. `rest` is what follows the authority.
CREATE VIEW id_parts AS
SELECT *,
    iif(authority != '' AND instr(rest, '#'), substr(rest, 1, instr(rest, '#') - 1), rest) AS resource,
    iif(authority != '' AND instr(rest, '#'), substr(rest, instr(rest, '#') + 1), '') AS local
FROM (
    SELECT r.public_id, r.plain_id, r.revision_id, r.ordinal, r.kind_id, s.authority_id, a.name AS authority,
        s.head, s.form,
        substr(r.public_id, length(s.head) + 1, length(r.public_id) - length(s.head || s.ending)) AS rest
    FROM authorities a JOIN spellings s ON s.authority_id = a.id
    JOIN public_ids r ON r.public_id >= s.head AND r.public_id < s.bound AND r.spelling_id = s.id
);

-- qmlreg events. `n` is the way in from an id. The likelihood makes SQLite start from `events` in all other cases.
-- Without the `+`, it would take the index on agencies over that on times, though one agency often has most events.
CREATE VIEW current_events AS
SELECT n.public_id AS id, e.time, e.latitude, e.longitude, e.depth_km, e.magnitude, e.magnitude_type, e.event_type,
    +e.agency COLLATE NOCASE AS agency, e.region, nullif(e.catalog, '') AS catalog, e.origin_id, e.magnitude_id,
    e.mechanism_id, e.evaluation_mode, e.scope, e.withdrawn, e.evaluation_status, o.horizontal_uncertainty_km,
    o.depth_uncertainty_km, o.standard_error_s, o.azimuthal_gap_deg, o.used_phases, e.magnitude_uncertainty
FROM events e
JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = e.id
LEFT JOIN origins o ON o.revision_id = e.origin_revision_id AND o.ordinal = e.origin_ordinal
WHERE likelihood(NOT e.withdrawn, 0.05) AND +e.scope IS NULL;

-- qmlreg origins. The numbers after `supplies &` are the kinds' bits in registry/formats/kinds.py.
CREATE VIEW current_origins AS
SELECT r.public_id AS id, n.public_id AS event,
    CAST(x.ordinal IS e.origin_ordinal AND r.public_id IS e.origin_id AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author,
    (SELECT stem FROM stems WHERE id = x.method_stem_id) AS method_id,
    x.time, x.latitude, x.longitude, x.depth_km, x.time_uncertainty_s, x.latitude_uncertainty_deg,
    x.longitude_uncertainty_deg, x.depth_uncertainty_km, x.horizontal_uncertainty_km, x.type, x.depth_type,
    x.used_phases, x.used_stations, x.standard_error_s, x.azimuthal_gap_deg,
    (SELECT stem FROM stems WHERE id = x.earth_model_stem_id) AS earth_model_id
FROM origins x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 1 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg magnitudes
CREATE VIEW current_magnitudes AS
SELECT r.public_id AS id, n.public_id AS event,
    CAST(x.ordinal IS e.magnitude_ordinal AND r.public_id IS e.magnitude_id AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author,
    (SELECT stem FROM stems WHERE id = x.method_stem_id) AS method_id,
    x.magnitude, x.type AS magnitude_type, x.uncertainty, x.station_count, x.azimuthal_gap_deg,
    coalesce(x.far_origin_id, (
        SELECT stems.stem || t.tail FROM origins t JOIN stems ON stems.id = t.stem_id
        WHERE t.revision_id = x.revision_id AND t.ordinal = x.origin_ordinal
    )) AS origin_id,
    CASE WHEN x.ordinal IS NOT e.magnitude_ordinal OR r.public_id IS NOT e.magnitude_id THEN NULL
        WHEN e.displaced NOT NULL THEN 'rule'
        ELSE CASE e.magnitude_choice WHEN 0 THEN 'fallback (none named)' WHEN 1 THEN 'file' ELSE 'edit' END
    END AS preferred_by
FROM magnitudes x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 2 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg mechanisms
CREATE VIEW current_mechanisms AS
SELECT r.public_id AS id, n.public_id AS event,
    CAST(x.ordinal IS e.mechanism_ordinal AND r.public_id IS e.mechanism_id AS INTEGER) AS preferred,
    x.evaluation_mode, x.evaluation_status, x.agency, x.author,
    (SELECT stem FROM stems WHERE id = x.method_stem_id) AS method_id,
    x.strike_1, x.dip_1, x.rake_1, x.strike_2, x.dip_2, x.rake_2, x.scalar_moment_nm,
    x.m_rr, x.m_tt, x.m_pp, x.m_rt, x.m_rp, x.m_tp, x.double_couple, x.triggering_origin_id, x.derived_origin_id
FROM mechanisms x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 512 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg picks, but for the station's place. `a` is the pick's last arrival in the preferred origin.
CREATE VIEW current_picks AS
SELECT r.public_id AS id, n.public_id AS event, x.time, x.time_uncertainty_s, x.network, x.station, x.location,
    x.channel, coalesce(a.phase, x.phase_hint) AS phase, x.phase_hint, x.polarity, x.onset, x.evaluation_mode,
    a.distance_deg, a.time_residual_s, x.evaluation_status
FROM picks x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 64 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
LEFT JOIN arrivals a ON a.revision_id = e.arrivals_revision_id AND a.ordinal = iif(
    x.revision_id = e.arrivals_revision_id,
    (
        SELECT max(+b.ordinal) FROM arrivals b
        WHERE b.revision_id = x.revision_id AND b.pick_ordinal = x.ordinal AND b.origin_ordinal = e.arrivals_ordinal
    ), (
        SELECT max(+b.ordinal) FROM far_picks f
        CROSS JOIN arrivals b ON b.revision_id = f.revision_id AND b.ordinal = f.ordinal
        WHERE f.pick_revision_id = x.revision_id AND f.pick_ordinal = x.ordinal AND f.event_id = e.id
            AND b.revision_id = e.arrivals_revision_id AND b.origin_ordinal = e.arrivals_ordinal
    )
)
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg arrivals, but for the station's place. `o` is the origin, where there is no event. The last condition on
-- the pick `p` follows from the others; it is the way back from a pick to its arrivals, of which
-- SQLite would guess that there are 25.
CREATE VIEW current_arrivals AS
SELECT r.public_id AS id, n.public_id AS event,
    coalesce(e.origin_id, (SELECT stem FROM stems WHERE id = o.stem_id) || o.tail) AS origin_id,
    coalesce((SELECT stem FROM stems WHERE id = p.stem_id) || p.tail, x.far_pick_id) AS pick_id,
    p.time, p.time_uncertainty_s, p.network, p.station, p.location, p.channel,
    coalesce(x.phase, p.phase_hint) AS phase, p.polarity, p.onset, p.evaluation_mode,
    x.time_weight, x.time_residual_s, x.distance_deg, x.azimuth_deg,
    coalesce(e.time, o.time) AS origin_time, CAST(coalesce(e.latitude, o.latitude) AS REAL) AS latitude,
    CAST(coalesce(e.longitude, o.longitude) AS REAL) AS longitude,
    CAST(coalesce(e.depth_km, o.depth_km) AS REAL) AS depth_km,
    e.magnitude, e.magnitude_type, p.evaluation_status
FROM arrivals x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 32 AND m.ordinal IN (-1, x.origin_ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
LEFT JOIN picks p ON (p.revision_id, p.ordinal) = (
    SELECT coalesce(f.pick_revision_id, x.revision_id), coalesce(f.pick_ordinal, x.pick_ordinal)
    FROM (SELECT 1) LEFT JOIN far_picks f
    ON f.event_id = m.event_id AND f.revision_id = x.revision_id AND f.ordinal = x.ordinal
) AND likelihood((x.revision_id, x.ordinal) IN (
    SELECT revision_id, ordinal FROM (
        SELECT revision_id, ordinal FROM arrivals WHERE revision_id = p.revision_id AND pick_ordinal = p.ordinal
        UNION ALL
        SELECT revision_id, ordinal FROM far_picks WHERE pick_revision_id = p.revision_id AND pick_ordinal = p.ordinal
    )
), 0.000001)
LEFT JOIN origins o ON o.revision_id = iif(e.id IS NULL, x.revision_id, NULL) AND o.ordinal = 0
WHERE e.arrivals_revision_id = x.revision_id AND e.arrivals_ordinal = x.origin_ordinal
    OR x.origin_ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg amplitudes
CREATE VIEW current_amplitudes AS
SELECT r.public_id AS id, n.public_id AS event, x.network, s.station, x.location, x.channel, x.amplitude, x.unit,
    x.type, x.period_s, x.snr, x.evaluation_mode,
    coalesce(x.far_pick_id, (
        SELECT stems.stem || t.tail FROM picks t JOIN stems ON stems.id = t.stem_id
        WHERE t.revision_id = x.revision_id AND t.ordinal = x.pick_ordinal
    )) AS pick_id,
    x.evaluation_status
FROM amplitudes x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 128 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
LEFT JOIN amplitude_stations s ON s.station = x.station AND s.revision_id = x.revision_id
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg station-magnitudes
CREATE VIEW current_station_magnitudes AS
SELECT r.public_id AS id, n.public_id AS event, x.network, s.station, x.location, x.channel, x.magnitude,
    x.type AS magnitude_type,
    coalesce(x.far_origin_id, (
        SELECT stems.stem || t.tail FROM origins t JOIN stems ON stems.id = t.stem_id
        WHERE t.revision_id = x.revision_id AND t.ordinal = x.origin_ordinal
    )) AS origin_id,
    coalesce(x.far_amplitude_id, (
        SELECT stems.stem || t.tail FROM amplitudes t JOIN stems ON stems.id = t.stem_id
        WHERE t.revision_id = x.revision_id AND t.ordinal = x.amplitude_ordinal
    )) AS amplitude_id
FROM station_magnitudes x
LEFT JOIN event_parts m ON m.revision_id = x.revision_id AND m.supplies & 256 AND m.ordinal IN (-1, x.ordinal)
LEFT JOIN listed_events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
LEFT JOIN public_ids r ON r.public_id = (SELECT stem FROM stems WHERE id = x.stem_id) || x.tail
    AND r.revision_id = x.revision_id AND r.ordinal = x.ordinal
LEFT JOIN amplitude_stations s ON s.station = x.station AND s.revision_id = x.revision_id
WHERE e.id NOT NULL
    OR x.ordinal = 0 AND EXISTS (SELECT 1 FROM unattached u WHERE u.revision_id = x.revision_id);

-- qmlreg stations
CREATE VIEW current_channels AS
SELECT id, 'channel' AS level, network, station, location, channel, start, "end", latitude, longitude, elevation_m,
    depth_m, azimuth_deg, dip_deg, sample_rate_hz, name, sensor, sensitivity, sensitivity_frequency_hz,
    sensitivity_units, restricted, NULL AS total_stations, stages
FROM channels;

-- What `identifiers` builds on.

-- The id at each place in an event or a part of one. An index for that would make an archive a third larger.
CREATE VIEW placed_ids AS
SELECT revision_id, ordinal, +public_id AS public_id FROM other_ids
UNION ALL SELECT revision_id, ordinal, stem || tail FROM origins JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM magnitudes JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM mechanisms JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM picks JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM arrivals JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM amplitudes JOIN stems ON stems.id = stem_id
UNION ALL SELECT revision_id, ordinal, stem || tail FROM station_magnitudes JOIN stems ON stems.id = stem_id
UNION ALL SELECT r.revision_id, r.ordinal, +r.public_id
FROM event_parts m CROSS JOIN events e ON e.id = m.event_id CROSS JOIN spellings s ON s.authority_id = e.authority_id
CROSS JOIN public_ids r ON r.public_id = s.head || (SELECT rest FROM id_parts WHERE public_id = e.public_id) || s.ending
WHERE r.revision_id = m.revision_id AND r.ordinal = 0 AND m.ordinal < 0;

-- The last row of public_ids for each id and kind, with its event. `o` and the last condition on `n` are always met.
-- They are the way back: from an event to its revisions, through each of their places, to the id that stands there.
CREATE VIEW last_ids AS
SELECT i.*, (SELECT name FROM kinds WHERE id = i.kind_id) AS kind, n.public_id AS event
FROM id_parts i
LEFT JOIN event_parts m ON m.revision_id = i.revision_id AND (m.event_id, m.ordinal) = (
    SELECT event_id, ordinal FROM event_parts
    WHERE revision_id = i.revision_id AND (ordinal <= 0 OR ordinal = i.ordinal) ORDER BY ordinal LIMIT 1
)
LEFT JOIN ordinals o ON o.ordinal = i.ordinal
    AND likelihood(o.ordinal <= (SELECT last_ordinal FROM revisions WHERE id = m.revision_id), 0.00001)
LEFT JOIN events e ON e.id = m.event_id
LEFT JOIN event_ids n ON n.public_id = e.public_id AND n.revision_id = e.revision_id AND n.event_id = m.event_id
    AND o.ordinal >= 0
    AND i.public_id = (SELECT public_id FROM placed_ids WHERE revision_id = m.revision_id AND ordinal = o.ordinal)
WHERE NOT EXISTS (
    SELECT 1 FROM spellings s CROSS JOIN public_ids later ON later.public_id = s.head || i.rest || s.ending
    WHERE s.authority_id = i.authority_id AND later.spelling_id = s.id AND later.kind_id = i.kind_id
        AND (later.revision_id, later.ordinal) > (i.revision_id, i.ordinal)
);

-- qmlreg ids: each id once for each kind, in its plainest spelling. The last condition of the second arm is always met.
-- SQLite puts the value of a filter on `id` into it, and so finds the id as it is written.
CREATE VIEW identifiers AS
SELECT id, nullif(authority, '') AS authority, resource, nullif(local, '') AS local, kind, event, public_id FROM (
    SELECT public_id AS id, * FROM last_ids WHERE form = 'plain'
    UNION ALL SELECT plain_id, * FROM last_ids
    WHERE form = 'usual' AND public_id = head || substr(plain_id, instr(plain_id, '/') + 1)
    UNION ALL SELECT CAST('smi:' || authority || '/' || rest AS TEXT), * FROM last_ids WHERE form = 'odd'
);
