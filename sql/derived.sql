-- The derived tables: an index over the lasting ones, which `qmlreg rebuild` makes anew.
-- Times in columns that end in _us are microseconds since 1970-01-01T00:00:00Z. A `time` is the same as ISO text; it is
-- counted from the year 1, so that division rounds down before 1970 too. An `ordinal` is an element's place among the
-- resources of its revision, where the revision's own element is 0.
-- A table with both generated and REAL columns is not STRICT, since SQLite 3.37 would refuse its whole numbers.
-- Foreign keys are checked at commit, which lets one statement add many rows without a journal of its own.

-- One row: which version of the index this is, and as a JSON object what it consists of, each table with its
-- number of columns. By that, any release can tell its parts from a user's own.
CREATE TABLE index_version (
    version INTEGER NOT NULL,
    objects TEXT NOT NULL
) STRICT;


-- 1. What the documents hold. These rows are written once, at ingest.

CREATE TABLE kinds (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE
) STRICT;

-- What is needed to parse a revision's bytes: format, namespaces in scope, encoding. A JSON array.
CREATE TABLE contexts (
    id INTEGER PRIMARY KEY,
    context TEXT NOT NULL UNIQUE
) STRICT;

-- Blocks that revisions point into, and that are neither a document's own nor a conversion's.
CREATE TABLE derived_blocks (
    document_id INTEGER NOT NULL REFERENCES documents (id) DEFERRABLE INITIALLY DEFERRED,
    block_id INTEGER NOT NULL REFERENCES blocks (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (document_id, block_id)
) STRICT, WITHOUT ROWID;

-- One distinct content of an event, a station epoch or the like in one catalog.
-- The frame around a document's events has a row too, with no block.
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY,
    first_id INTEGER NOT NULL, -- the first revision of this kind with the same id in this catalog
    event_id INTEGER, -- the event that it is now known to be of
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED, -- the receipt that first brought it
    catalog TEXT NOT NULL,
    part INTEGER NOT NULL, -- which root element, where downloads were concatenated
    block_id INTEGER REFERENCES blocks (id) DEFERRABLE INITIALLY DEFERRED,
    context_id INTEGER NOT NULL REFERENCES contexts (id) DEFERRABLE INITIALLY DEFERRED,
    start INTEGER NOT NULL,
    size INTEGER NOT NULL,
    line INTEGER NOT NULL,
    kind_id INTEGER NOT NULL REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    time_us INTEGER, -- origin time, pick time, or start of the epoch
    created_us INTEGER, -- the newest creationTime inside it
    modified_us INTEGER, -- the newest modificationTime inside it, if that is later
    resources INTEGER NOT NULL, -- that have an id
    children INTEGER NOT NULL, -- a bit for each kind of child that it has
    traits INTEGER NOT NULL, -- bits, which registry/formats/kinds.py names
    sha256 BLOB -- of the canonical content; filled in when first needed, and at the latest by the next snapshot
) STRICT;
CREATE INDEX revisions_by_first ON revisions (first_id, time_us, created_us, sha256) WHERE first_id != id;
CREATE INDEX revisions_by_event ON revisions (event_id);
CREATE INDEX revisions_by_receipt ON revisions (seq, kind_id);
CREATE INDEX revisions_by_hash ON revisions (sha256) WHERE sha256 NOT NULL;
CREATE INDEX revisions_not_public ON revisions (seq) WHERE traits & (16 | 32 | 64); -- internal, test, scenario
CREATE INDEX revisions_by_kind ON revisions (kind_id) WHERE kind_id != 1;

-- Later receipts of a revision.
CREATE TABLE repeats (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED,
    part INTEGER NOT NULL,
    carried_over INTEGER NOT NULL, -- 1 if the file was rewritten, and its previous contents had the revision too
    PRIMARY KEY (revision_id, seq, part)
) STRICT, WITHOUT ROWID;
CREATE INDEX repeats_by_receipt ON repeats (seq);

-- The receipts whose document a later receipt has converted otherwise.
CREATE TABLE rereadings (
    seq INTEGER PRIMARY KEY REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED,
    later_seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED
) STRICT;

-- A document's own creation time, where it states one.
CREATE TABLE document_dates (
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED,
    part INTEGER NOT NULL,
    created_us INTEGER NOT NULL,
    PRIMARY KEY (seq, part)
) STRICT, WITHOUT ROWID;

-- Every identifier, and the place of its element. An origin, a pick or the like that has no id has a row with none.
CREATE TABLE registry (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    kind_id INTEGER NOT NULL,
    scheme TEXT,
    authority TEXT, -- in lower case; NULL for an id outside the grammar, which is all `resource`
    resource TEXT,
    local TEXT,
    written TEXT, -- the id, where its parts do not spell it as it was written
    public_id TEXT AS (
        coalesce(written, scheme || ':' || authority || '/' || resource || coalesce('#' || local, ''))
    ),
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX registry_by_parts ON registry (authority, resource, local);
CREATE INDEX registry_by_public_id ON registry (public_id);

-- How many ids `registry` has. The authority '' stands for those outside the grammar, here and in the next two tables.
CREATE TABLE tallies (
    authority TEXT NOT NULL,
    kind_id INTEGER NOT NULL REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    public INTEGER NOT NULL, -- 0 for those in internal, test and scenario events
    resources INTEGER NOT NULL,
    PRIMARY KEY (authority, kind_id, public)
) STRICT, WITHOUT ROWID;

-- References that a revision does not satisfy itself. `kind_id` is the kind that a shortcut expects;
-- it is NULL for methods, models and the like, which live outside QuakeML.
CREATE TABLE citations (
    authority TEXT NOT NULL,
    resource TEXT NOT NULL,
    local TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    element TEXT NOT NULL,
    kind_id INTEGER REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    far INTEGER NOT NULL, -- 1 for a shortcut, unless it is a loose id in QuakeML-RT, whose target lies beside it
    PRIMARY KEY (authority, resource, local, far, revision_id, element)
) STRICT, WITHOUT ROWID;

-- The kinds of resource that the far citations of each authority's ids expect.
CREATE TABLE awaited (
    authority TEXT NOT NULL,
    kind_id INTEGER NOT NULL REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (authority, kind_id)
) STRICT, WITHOUT ROWID;

-- An agency's own codes for an event, in lower case.
CREATE TABLE event_codes (
    code TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (code, revision_id)
) STRICT, WITHOUT ROWID;

-- Custom tags and attributes, by local name, with the start of the value. Each belongs to the nearest origin, magnitude,
-- mechanism, arrival or reading around it, else to the revision's own element.
CREATE TABLE extras (
    name TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    value TEXT NOT NULL,
    child INTEGER NOT NULL, -- the bit of that element's kind; 0 for an event or a catalog
    -- Compared with a number, a text is read as one if all of it is one.
    number ANY AS (iif(value = CAST(value AS NUMERIC) AND abs(value) < 1e308, CAST(value AS NUMERIC), NULL)),
    PRIMARY KEY (name, revision_id, ordinal, value)
) STRICT, WITHOUT ROWID;

-- Full text. The rowid is a revision, or a row of `compositions`.
CREATE VIRTUAL TABLE words USING fts5 (
    titles, notes, content = '', tokenize = 'unicode61 remove_diacritics 2'
);

-- The first finding of each code in a revision, with how many there are.
CREATE TABLE findings (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    code TEXT NOT NULL,
    count INTEGER NOT NULL,
    line INTEGER,
    message TEXT NOT NULL,
    PRIMARY KEY (revision_id, code)
) STRICT, WITHOUT ROWID;

-- The origins, magnitudes, mechanisms and readings of every revision follow. `registry` has their ids.
-- A reference is its target's ordinal. Only where the revision lacks the target is it kept as written, in far_..._id.
CREATE TABLE origins (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    agency TEXT,
    author TEXT,
    method_id TEXT,
    time_us INTEGER,
    latitude REAL,
    longitude REAL,
    depth_km REAL,
    time_uncertainty_s REAL,
    latitude_uncertainty_deg REAL,
    longitude_uncertainty_deg REAL,
    depth_uncertainty_km REAL,
    horizontal_uncertainty_km REAL,
    type TEXT,
    depth_type TEXT,
    used_phases INTEGER,
    used_stations INTEGER,
    standard_error_s REAL,
    azimuthal_gap_deg REAL,
    earth_model_id TEXT,
    time TEXT AS (
        strftime('%Y-%m-%dT%H:%M:%S', (time_us + 62135596800000000) / 1000000 - 62135596800, 'unixepoch')
        || printf('.%06dZ', (time_us + 62135596800000000) % 1000000)
    ),
    PRIMARY KEY (revision_id, ordinal)
) WITHOUT ROWID;
CREATE INDEX origins_by_time ON origins (time);

CREATE TABLE magnitudes (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    magnitude REAL,
    type TEXT,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    agency TEXT,
    author TEXT,
    method_id TEXT,
    uncertainty REAL,
    station_count INTEGER,
    azimuthal_gap_deg REAL,
    origin_ordinal INTEGER,
    far_origin_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX magnitudes_by_size ON magnitudes (magnitude) WHERE magnitude >= 3;

CREATE TABLE mechanisms (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    agency TEXT,
    author TEXT,
    method_id TEXT,
    strike_1 REAL,
    dip_1 REAL,
    rake_1 REAL,
    strike_2 REAL,
    dip_2 REAL,
    rake_2 REAL,
    triggering_origin_id TEXT,
    scalar_moment_nm REAL, -- this and the rest are of its last moment tensor
    m_rr REAL,
    m_tt REAL,
    m_pp REAL,
    m_rt REAL,
    m_rp REAL,
    m_tp REAL,
    double_couple REAL,
    derived_origin_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;

CREATE TABLE picks (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    network TEXT,
    station TEXT,
    location TEXT,
    channel TEXT,
    time_us INTEGER,
    time_uncertainty_s REAL,
    phase_hint TEXT,
    polarity TEXT,
    onset TEXT,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    time TEXT AS (
        strftime('%Y-%m-%dT%H:%M:%S', (time_us + 62135596800000000) / 1000000 - 62135596800, 'unixepoch')
        || printf('.%06dZ', (time_us + 62135596800000000) % 1000000)
    ),
    PRIMARY KEY (revision_id, ordinal)
) WITHOUT ROWID;
CREATE INDEX picks_by_station ON picks (station);
CREATE INDEX picks_by_time ON picks (time);

CREATE TABLE arrivals (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    pick_ordinal INTEGER NOT NULL, -- 0 where the pick is not in this revision
    origin_ordinal INTEGER NOT NULL,
    phase TEXT,
    azimuth_deg REAL,
    distance_deg REAL,
    time_residual_s REAL,
    time_weight REAL,
    far_pick_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
-- Without its last column, SQLite would rather read all arrivals of the revision for each pick.
CREATE INDEX arrivals_by_pick ON arrivals (revision_id, pick_ordinal, origin_ordinal);

CREATE TABLE amplitudes (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    network TEXT,
    station TEXT,
    location TEXT,
    channel TEXT,
    amplitude REAL,
    unit TEXT,
    type TEXT,
    period_s REAL,
    snr REAL,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    pick_ordinal INTEGER,
    far_pick_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX amplitudes_by_station ON amplitudes (station);

CREATE TABLE station_magnitudes (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    network TEXT,
    station TEXT,
    location TEXT,
    channel TEXT,
    magnitude REAL,
    type TEXT,
    origin_ordinal INTEGER,
    amplitude_ordinal INTEGER,
    far_origin_id TEXT,
    far_amplitude_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX station_magnitudes_by_station ON station_magnitudes (station);

-- Network, station and channel epochs. Codes below an epoch's level are ''.
CREATE TABLE epochs (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    level TEXT NOT NULL,
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    start_us INTEGER,
    end_us INTEGER,
    latitude REAL,
    longitude REAL,
    elevation_m REAL,
    depth_m REAL,
    azimuth_deg REAL,
    dip_deg REAL,
    sample_rate_hz REAL,
    name TEXT,
    sensor TEXT,
    sensitivity REAL,
    sensitivity_frequency_hz REAL,
    sensitivity_units TEXT,
    restricted TEXT,
    total_stations INTEGER,
    stages INTEGER NOT NULL,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX epochs_by_code ON epochs (network, station);

-- EQXML products. The revision is their document's frame.
CREATE TABLE products (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    source TEXT NOT NULL,
    type TEXT NOT NULL,
    code TEXT NOT NULL,
    status TEXT NOT NULL,
    update_us INTEGER,
    properties TEXT NOT NULL,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;


-- 2. What events are made of, and what they show. These rows never change either, and many states may share one.

-- An event that is more than one revision. A revision alone needs no row, and its id serves as its composition's.
-- So that the two never meet, these ids count down from -1.
CREATE TABLE compositions (
    id INTEGER PRIMARY KEY,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED, -- the current one
    recipe TEXT NOT NULL, -- the steps that make the event of it, as in registry/history/assembling.py
    UNIQUE (revision_id, recipe)
) STRICT;

-- What a composition takes from each revision. `supplies` has a bit for each kind of child.
-- A row with an ordinal lends that one element, or only its arrivals.
CREATE TABLE parts (
    composition_id INTEGER NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL, -- -1 for the whole revision
    supplies INTEGER NOT NULL,
    PRIMARY KEY (composition_id, revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX parts_by_revision ON parts (revision_id);

-- Arrivals whose pick stands in another revision of their composition.
CREATE TABLE far_picks (
    composition_id INTEGER NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    pick_revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    pick_ordinal INTEGER NOT NULL,
    PRIMARY KEY (composition_id, revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX far_picks_by_pick ON far_picks (pick_revision_id, pick_ordinal);

-- An event with its preferred solution. Each revision of an event has one under its own id. The ids of the others
-- count down from -1: those of compositions, and those with the solutions that a rule or a snapshot has chosen.
-- Summary 0 is blank, and stands for no event. Its parts are the resources of QuakeML-RT that are now in force.
CREATE TABLE summaries (
    id INTEGER PRIMARY KEY,
    composition_id INTEGER NOT NULL,
    revision_id INTEGER REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED, -- the current one
    public_id TEXT,
    authority TEXT NOT NULL,
    catalog TEXT NOT NULL,
    scope TEXT, -- internal, test or scenario; NULL for a public event
    time_us INTEGER,
    latitude REAL,
    longitude REAL,
    depth_km REAL,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    origin_author TEXT, -- or else its agency
    magnitude REAL,
    magnitude_type TEXT,
    magnitude_uncertainty REAL,
    magnitude_author TEXT, -- or else its agency
    preferred_by TEXT, -- what chose the magnitude: file, edit, rule, to-mw, or NULL for a fallback
    mw_rule INTEGER, -- with to-mw, the rule, from 1, that has made `magnitude` of the one that this row points at
    mw_method TEXT, -- its relation and source
    event_type TEXT,
    agency TEXT,
    region TEXT,
    anss_source TEXT,
    anss_code TEXT,
    children INTEGER NOT NULL,
    dangling INTEGER NOT NULL, -- 1 if a preferred id has no target
    origin_revision_id INTEGER,
    origin_ordinal INTEGER,
    magnitude_revision_id INTEGER,
    magnitude_ordinal INTEGER,
    mechanism_revision_id INTEGER,
    mechanism_ordinal INTEGER,
    located_revision_id INTEGER, -- the origin whose arrivals are listed: the preferred one, if that has any
    located_ordinal INTEGER,
    arrivals_revision_id INTEGER, -- the origin in which they stand, which may be an older revision of that one
    arrivals_ordinal INTEGER,
    time TEXT AS (
        strftime('%Y-%m-%dT%H:%M:%S', (time_us + 62135596800000000) / 1000000 - 62135596800, 'unixepoch')
        || printf('.%06dZ', (time_us + 62135596800000000) % 1000000)
    )
);
CREATE INDEX summaries_of_composition ON summaries (composition_id);
CREATE INDEX summaries_by_public_id ON summaries (public_id);
CREATE INDEX summaries_by_time ON summaries (time_us);
CREATE INDEX summaries_by_iso_time ON summaries (time);
CREATE INDEX summaries_by_magnitude ON summaries (magnitude);
-- Half-degree bands of latitude, and hundredths of longitude. An R*Tree would double the cost of adding an event.
CREATE INDEX summaries_by_place ON summaries (CAST(latitude * 2 + 180 AS INTEGER), CAST(longitude * 100 AS INTEGER));
CREATE INDEX summaries_by_agency ON summaries (agency COLLATE NOCASE);
-- The rest hold only the uncommon cases. A common one fills a page soon enough in any order.
CREATE INDEX summaries_by_type ON summaries (event_type COLLATE NOCASE) WHERE event_type != 'earthquake';
CREATE INDEX summaries_by_depth ON summaries (depth_km) WHERE depth_km >= 70;
CREATE INDEX summaries_by_catalog ON summaries (catalog) WHERE catalog != '';
CREATE INDEX summaries_with_picks ON summaries (id) WHERE children & 64;
CREATE INDEX summaries_with_mechanisms ON summaries (id) WHERE children & 512;
CREATE INDEX summaries_untyped ON summaries (id) WHERE magnitude_type IS NULL AND preferred_by NOT NULL;
CREATE INDEX summaries_not_public ON summaries (id) WHERE scope NOT NULL;


-- 3. What was so, and when. A row of `states` or `earthquakes` holds from `since_us` to before `until_us`, or else it is
-- what the snapshots from `since_seq` to before `until_seq` have stored. With no end, it still holds.

-- What one event was over a stretch of the archive's history. An event's id is that of the revision that came first.
-- The row for summary 0 has no event, and no start of either kind.
CREATE TABLE states (
    id INTEGER PRIMARY KEY,
    event_id INTEGER,
    composition_id INTEGER NOT NULL,
    summary_id INTEGER NOT NULL, -- what it shows
    own_summary_id INTEGER NOT NULL, -- what it would show with no stored rule
    withdrawn INTEGER NOT NULL,
    began_seq INTEGER NOT NULL, -- the receipt or decision that began it
    ended_seq INTEGER,
    since_us INTEGER,
    until_us INTEGER,
    since_seq INTEGER,
    until_seq INTEGER,
    entry_id INTEGER -- its row of snapshot_entries
) STRICT;
CREATE INDEX states_of_event ON states (event_id);
CREATE INDEX states_of_summary ON states (summary_id);
-- Only one state has a summary or a composition at present. Knowing that, SQLite need not sort the views.
CREATE UNIQUE INDEX present_summaries ON states (summary_id) WHERE until_us IS NULL AND since_seq IS NULL;
CREATE UNIQUE INDEX present_compositions ON states (composition_id) WHERE until_us IS NULL AND since_seq IS NULL;
CREATE INDEX states_of_entry ON states (entry_id) WHERE entry_id NOT NULL;
CREATE INDEX states_withdrawn ON states (id) WHERE withdrawn;

-- Each decision that links two events, or parts them.
CREATE TABLE links (
    seq INTEGER PRIMARY KEY REFERENCES decisions (seq) DEFERRABLE INITIALLY DEFERRED,
    decided_us INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    other_id INTEGER NOT NULL, -- the greater of the two
    linked INTEGER NOT NULL,
    manual INTEGER NOT NULL,
    evidence TEXT NOT NULL
) STRICT;
CREATE INDEX links_of_event ON links (event_id);
CREATE INDEX links_of_other ON links (other_id);

-- A group of linked events, with what the stored rule chooses among the listed ones. An event alone has a row only
-- where that rule makes `--unique` show it otherwise.
CREATE TABLE earthquakes (
    id INTEGER PRIMARY KEY,
    event_id INTEGER, -- the report that gives the origin; NULL, like the next five, if none is listed
    summary_id INTEGER,
    origin_agency TEXT,
    magnitude_agency TEXT,
    magnitude_report TEXT,
    reports TEXT, -- the ids of the listed ones, the best first, as a JSON array
    since_us INTEGER,
    until_us INTEGER,
    since_seq INTEGER,
    until_seq INTEGER,
    entry_id INTEGER
) STRICT;
CREATE INDEX earthquakes_of_summary ON earthquakes (summary_id);
CREATE INDEX earthquakes_of_entry ON earthquakes (entry_id) WHERE entry_id NOT NULL;

CREATE TABLE members (
    event_id INTEGER NOT NULL,
    earthquake_id INTEGER NOT NULL,
    rank INTEGER, -- its place in `reports`, from 0
    PRIMARY KEY (event_id, earthquake_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX members_of_earthquake ON members (earthquake_id, rank);

-- Over which snapshots each row of snapshot_entries holds, and the revisions of what it describes.
CREATE TABLE cited (
    entry_id INTEGER PRIMARY KEY,
    since_seq INTEGER NOT NULL,
    until_seq INTEGER
) STRICT;

CREATE TABLE cited_revisions (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    entry_id INTEGER NOT NULL,
    PRIMARY KEY (revision_id, entry_id)
) STRICT, WITHOUT ROWID;

-- The channel epochs in force, each with the response of the newest document that states one. Times are ISO text.
CREATE TABLE channels (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    id TEXT NOT NULL,
    network TEXT NOT NULL,
    station TEXT NOT NULL,
    location TEXT NOT NULL,
    channel TEXT NOT NULL,
    start TEXT,
    end TEXT,
    latitude REAL,
    longitude REAL,
    elevation_m REAL,
    depth_m REAL,
    azimuth_deg REAL,
    dip_deg REAL,
    sample_rate_hz REAL,
    name TEXT,
    sensor TEXT,
    sensitivity REAL,
    sensitivity_frequency_hz REAL,
    sensitivity_units TEXT,
    restricted TEXT,
    stages INTEGER NOT NULL,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX channels_by_id ON channels (id);
CREATE INDEX channels_by_station ON channels (station);
CREATE INDEX channels_by_start ON channels (start);


-- 4. What lets the making of states go on from where it stopped.

-- What an event's next revision is weighed against. An id that came once, and that nothing else bears on, has no row.
-- With no `top_id`, its whole history must be gone through.
CREATE TABLE leads (
    first_id INTEGER PRIMARY KEY,
    event_id INTEGER,
    top_id INTEGER, -- the revision that is current but for --prefer
    date_us INTEGER, -- its date
    document_us INTEGER, -- and its document's
    preferred_id INTEGER,
    earliest_us INTEGER, -- of the origin times of all revisions
    latest_us INTEGER,
    children INTEGER, -- of all revisions
    only_rows INTEGER, -- 1 if each of them was a table's row
    order_us INTEGER, -- of the last receipt that was weighed
    received_us INTEGER -- the latest of all its receipts
) STRICT;

-- The ids, by their first revision, in which an event has looked for a shortcut's target.
CREATE TABLE consulted (
    first_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (first_id, event_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX consulted_by_event ON consulted (event_id);

-- The loose ids that an event has named, and has not found beside it.
CREATE TABLE sought (
    resource TEXT NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (resource, event_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX sought_by_event ON sought (event_id);
