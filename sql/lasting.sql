-- The lasting tables: what was received and what people decided. Rows are only added.
-- Times are microseconds since 1970-01-01T00:00:00Z.

-- A stretch of bytes, stored once. `data` is a zlib stream, or the bytes themselves where
-- length(data) = size, which is what the sqlite3 shell's sqlar_uncompress(data, size) expects.
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    sha256 BLOB NOT NULL UNIQUE,
    size INTEGER NOT NULL,
    crc32 INTEGER NOT NULL, -- of sha256 and data together: shows damage without unpacking the block
    data BLOB NOT NULL
) STRICT;

-- A file as received, after compression is undone.
CREATE TABLE documents (
    id INTEGER PRIMARY KEY,
    sha256 TEXT NOT NULL UNIQUE,
    size INTEGER NOT NULL,
    format TEXT NOT NULL
) STRICT;
CREATE INDEX documents_by_size ON documents (size);

-- A document's bytes are its blocks in order of `start`, the offset of each in the document.
CREATE TABLE document_blocks (
    document_id INTEGER NOT NULL REFERENCES documents (id),
    start INTEGER NOT NULL,
    block_id INTEGER NOT NULL REFERENCES blocks (id),
    PRIMARY KEY (document_id, start)
) STRICT, WITHOUT ROWID;

-- The QuakeML, or other XML, that a converter made of a document. It is never made again, so that a better
-- converter cannot change the past. `options` and `notes` (findings and EQXML products) are JSON objects.
CREATE TABLE conversions (
    id INTEGER PRIMARY KEY,
    document_id INTEGER NOT NULL REFERENCES documents (id),
    format TEXT NOT NULL,
    version TEXT NOT NULL,
    options TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    size INTEGER NOT NULL,
    notes TEXT NOT NULL
) STRICT;
CREATE INDEX conversions_by_document ON conversions (document_id);

CREATE TABLE conversion_blocks (
    conversion_id INTEGER NOT NULL REFERENCES conversions (id),
    start INTEGER NOT NULL,
    block_id INTEGER NOT NULL REFERENCES blocks (id),
    PRIMARY KEY (conversion_id, start)
) STRICT;

-- Receipts and decisions share one sequence, `seq`. A snapshot is a position in it.
CREATE TABLE receipts (
    seq INTEGER PRIMARY KEY,
    received_us INTEGER NOT NULL,
    document_id INTEGER NOT NULL REFERENCES documents (id),
    catalog TEXT NOT NULL, -- '' is the unnamed catalog
    source TEXT NOT NULL,
    prefer INTEGER NOT NULL,
    live INTEGER NOT NULL DEFAULT 0, -- 1 for a harvested reply, or a watched file that was rewritten
    path TEXT, -- a hash of the file's full path; NULL for what was no file
    order_us INTEGER, -- the time by which it is ordered among the receipts, where that is not received_us
    conversion_id INTEGER -- the row of conversions that was indexed; NULL for XML that is read as it is
) STRICT;
CREATE INDEX receipts_by_path ON receipts (coalesce(path, source));
CREATE INDEX receipts_by_order ON receipts (coalesce(order_us, received_us));
CREATE INDEX receipts_by_document ON receipts (document_id);

-- `subject` is an identifier, a document's hash or a name; `other` is the second identifier of a link;
-- `detail` is a JSON object. docs/file-format.md lists the actions.
CREATE TABLE decisions (
    seq INTEGER PRIMARY KEY,
    decided_us INTEGER NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    other TEXT,
    detail TEXT NOT NULL
) STRICT;
CREATE INDEX decisions_by_subject ON decisions (action, subject);
CREATE INDEX decisions_by_other ON decisions (other) WHERE other IS NOT NULL;

-- For each receipt and decision, the SHA-256 of the hash before it and of its values. docs/file-format.md has the recipe.
CREATE TABLE chain (
    seq INTEGER PRIMARY KEY,
    sha256 BLOB NOT NULL
) STRICT;

-- What a snapshot has stored: a row for each event, earthquake, station, registration or other resource that differs from
-- the snapshot before. `detail` is a JSON object, or NULL for what is gone. registry/history/entries.py describes it.
CREATE TABLE snapshot_entries (
    id INTEGER PRIMARY KEY,
    seq INTEGER NOT NULL, -- the snapshot's decision
    kind TEXT NOT NULL,
    catalog TEXT NOT NULL,
    public_id TEXT NOT NULL,
    time_us INTEGER, -- tells apart those that share an id
    detail TEXT
) STRICT;
CREATE INDEX snapshot_entries_by_seq ON snapshot_entries (seq);
CREATE INDEX snapshot_entries_by_id ON snapshot_entries (public_id, time_us);

-- For each snapshot, the SHA-256 of the one before and of its entries.
CREATE TABLE snapshot_chain (
    seq INTEGER PRIMARY KEY,
    sha256 BLOB NOT NULL
) STRICT;
