-- Names that format 1 had, kept so that their addresses on a site, and views that use them, still work.

CREATE VIEW members AS
SELECT revision_id, event_id, ordinal, 1 - is_current AS rank, supplies FROM event_parts;

CREATE VIEW sightings AS
SELECT r.id AS revision_id, r.seq, r.part, c.received_us, c.prefer, c.document_id, d.created_us AS dated_us
FROM revisions r JOIN receipts c ON c.seq = r.seq LEFT JOIN document_dates d ON d.seq = r.seq AND d.part = r.part
UNION ALL
SELECT r.revision_id, r.seq, r.part, c.received_us, c.prefer, c.document_id, d.created_us
FROM repeats r JOIN receipts c ON c.seq = r.seq LEFT JOIN document_dates d ON d.seq = r.seq AND d.part = r.part;

CREATE VIEW unpicked_stations AS
SELECT station, revision_id FROM amplitude_stations s
WHERE NOT EXISTS (SELECT 1 FROM picks p WHERE p.station = s.station AND p.revision_id = s.revision_id);

CREATE VIEW resources AS
SELECT authority_id, resource, local, revision_id, ordinal, kind_id FROM id_parts;
