-- The derived tables: an index over the lasting ones, which `qmlreg rebuild` makes anew.
-- Times in columns that end in _us are microseconds since 1970-01-01T00:00:00Z. A `time` is the same as ISO text; it is
-- counted from the year 1, so that division rounds down before 1970 too. An `ordinal` is an element's place among the
-- resources of its revision, where the revision's own element is 0.
-- A column that ends in _code holds a common word as a small number, which takes a byte or none, and any other word as
-- it is. registry/index/packing.py takes the numbers from the CASE that gives the word back.
-- A table with both generated and REAL columns is not STRICT, since SQLite 3.37 would refuse its whole numbers.
-- Foreign keys are checked at commit, which lets one statement add many rows without a journal of its own.

-- One row: which version of the index this is, and as a JSON object what it consists of, each table with its
-- number of columns. By that, any release can tell its parts from a user's own.
CREATE TABLE index_version (
    version INTEGER NOT NULL,
    objects TEXT NOT NULL
) STRICT;

CREATE TABLE kinds (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE
) STRICT;

-- In lower case; '' holds the ids outside the grammar.
CREATE TABLE authorities (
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

-- One distinct content of a unit (an event, a station epoch, ...) in one catalog.
-- The frame around a document's events has a row too, with no block.
CREATE TABLE revisions (
    id INTEGER PRIMARY KEY,
    first_id INTEGER NOT NULL, -- the first revision of this kind with the same id in this catalog
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED, -- the receipt that first brought it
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
    last_ordinal INTEGER NOT NULL, -- in an event or a part of one; otherwise 0
    children INTEGER NOT NULL, -- a bit for each kind of child that it has
    traits INTEGER NOT NULL, -- bits, which registry/formats/kinds.py names
    sha256 BLOB -- of the canonical content; filled in when first needed
) STRICT;
CREATE INDEX revisions_by_first ON revisions (first_id, time_us, created_us, sha256) WHERE first_id != id;
CREATE INDEX revisions_by_receipt ON revisions (seq, kind_id);
CREATE INDEX revisions_not_public ON revisions (seq) WHERE traits & (16 | 32 | 64); -- internal, test, scenario
CREATE INDEX revisions_by_kind ON revisions (kind_id) WHERE kind_id != 1;

-- Later receipts of a revision.
CREATE TABLE repeats (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED,
    part INTEGER NOT NULL,
    PRIMARY KEY (revision_id, seq, part)
) STRICT, WITHOUT ROWID;
CREATE INDEX repeats_by_receipt ON repeats (seq);

-- A document's own creation time, where it states one.
CREATE TABLE document_dates (
    seq INTEGER NOT NULL REFERENCES receipts (seq) DEFERRABLE INITIALLY DEFERRED,
    part INTEGER NOT NULL,
    created_us INTEGER NOT NULL,
    PRIMARY KEY (seq, part)
) STRICT, WITHOUT ROWID;

-- The ways in which an authority's ids are written: `head` is such as smi:ISC/ or quakeml:isc/, and `ending` is ''
-- or a needless '#'. Both are '' outside the grammar.
CREATE TABLE spellings (
    id INTEGER PRIMARY KEY,
    authority_id INTEGER NOT NULL REFERENCES authorities (id) DEFERRABLE INITIALLY DEFERRED,
    head TEXT NOT NULL,
    ending TEXT NOT NULL,
    bound TEXT NOT NULL, -- its ids sort from `head` to before this
    form TEXT NOT NULL, -- plain for smi:isc/ and outside the grammar, usual for quakeml:isc/ or smi:ISC/, else odd
    UNIQUE (authority_id, head, ending)
) STRICT;
CREATE INDEX spellings_by_form ON spellings (form);

-- Every identifier, as written. To resolve one is to look for it in each spelling of its authority. This is also the
-- index on the ids of the views.
CREATE TABLE public_ids (
    public_id TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    kind_id INTEGER NOT NULL,
    spelling_id INTEGER NOT NULL,
    -- The plainest spelling of an id whose own is of the usual form. SQLite works it out for each new row, which the
    -- many ids that converters make are spared.
    plain_id TEXT AS (iif(
        public_id BETWEEN 'smi:local/' AND 'smi:local0', NULL,
        'smi:' || lower(substr(public_id, instr(public_id, ':') + 1, instr(public_id, '/') - instr(public_id, ':')))
        || substr(public_id, instr(public_id, '/') + 1)
    )),
    PRIMARY KEY (public_id, revision_id, ordinal)
) STRICT, WITHOUT ROWID;

-- The ids in events and their parts for which `origins`, `picks` and the like have no row: those of comments, moment
-- tensors and shortcuts, say. With those tables, it leads from a revision to its ids.
CREATE TABLE other_ids (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    public_id TEXT NOT NULL,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;

-- The numbers from 0 to the highest `last_ordinal`, by which a view goes through a revision.
CREATE TABLE ordinals (
    ordinal INTEGER PRIMARY KEY
) STRICT;

-- Counts of the rows in `public_ids`.
CREATE TABLE tallies (
    authority_id INTEGER NOT NULL REFERENCES authorities (id) DEFERRABLE INITIALLY DEFERRED,
    kind_id INTEGER NOT NULL REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    resources INTEGER NOT NULL,
    PRIMARY KEY (authority_id, kind_id)
) STRICT, WITHOUT ROWID;

-- References that a revision does not satisfy itself. `kind_id` is the kind that a shortcut expects;
-- it is NULL for methods, models and the like, which live outside QuakeML.
CREATE TABLE citations (
    authority_id INTEGER NOT NULL REFERENCES authorities (id) DEFERRABLE INITIALLY DEFERRED,
    resource TEXT NOT NULL,
    local TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    element_code ANY NOT NULL,
    element TEXT AS (CASE element_code WHEN 0 THEN 'methodID' WHEN 1 THEN 'earthModelID' ELSE element_code END),
    kind_id INTEGER REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    far INTEGER NOT NULL, -- 1 for a shortcut, unless it is a loose id in QuakeML-RT, whose target lies beside it
    PRIMARY KEY (authority_id, resource, local, far, revision_id, element_code)
) STRICT, WITHOUT ROWID;

-- The kinds of resource that the far citations of each authority's ids expect.
CREATE TABLE awaited (
    authority_id INTEGER NOT NULL REFERENCES authorities (id) DEFERRABLE INITIALLY DEFERRED,
    kind_id INTEGER NOT NULL REFERENCES kinds (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (authority_id, kind_id)
) STRICT, WITHOUT ROWID;

-- An agency's own codes for an event, in lower case.
CREATE TABLE event_codes (
    code TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (code, revision_id)
) STRICT, WITHOUT ROWID;

-- Custom tags and attributes anywhere in a revision, by local name and the start of the value.
CREATE TABLE extras (
    name TEXT NOT NULL,
    value TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (name, value, revision_id)
) STRICT, WITHOUT ROWID;

-- Full text; the rowid is the revision.
CREATE VIRTUAL TABLE words USING fts5 (
    titles, notes, content = '', tokenize = 'unicode61 remove_diacritics 2'
);

-- The first finding of each code in a revision, with how many there are.
CREATE TABLE findings (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    short_code ANY NOT NULL,
    code TEXT AS (
        CASE short_code WHEN 0 THEN 'dangling-reference' WHEN 1 THEN 'uncertainty-in-kilometres' ELSE short_code END
    ),
    count INTEGER NOT NULL,
    line INTEGER,
    message TEXT NOT NULL,
    PRIMARY KEY (revision_id, short_code)
) STRICT, WITHOUT ROWID;

-- The ids of a frame that has words, by ordinal, NUL-separated and zlib-compressed.
CREATE TABLE id_lists (
    revision_id INTEGER PRIMARY KEY REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ids BLOB NOT NULL
) STRICT;

-- The origins, magnitudes, mechanisms and readings of every revision follow. A row's id is its stem and its `tail`;
-- spelled out, ids would make a bulletin's archive far larger. The id of a method or model is a stem by itself.
-- A reference is its target's ordinal. Only where the revision lacks the target is it kept as written, in far_..._id.
CREATE TABLE stems (
    id INTEGER PRIMARY KEY,
    stem TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE origins (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    stem_id INTEGER NOT NULL,
    tail TEXT,
    mode_code,
    status_code,
    evaluation_mode TEXT AS (CASE mode_code WHEN 0 THEN 'automatic' WHEN 1 THEN 'manual' ELSE mode_code END),
    evaluation_status TEXT AS (
        CASE status_code WHEN 0 THEN 'preliminary' WHEN 1 THEN 'reviewed' WHEN 2 THEN 'confirmed' ELSE status_code END
    ),
    agency TEXT,
    author TEXT,
    method_stem_id INTEGER,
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
    depth_code,
    depth_type TEXT AS (CASE depth_code WHEN 0 THEN 'from location' WHEN 1 THEN 'operator assigned' ELSE depth_code END),
    used_phases INTEGER,
    used_stations INTEGER,
    standard_error_s REAL,
    azimuthal_gap_deg REAL,
    earth_model_stem_id INTEGER,
    time TEXT AS (
        strftime('%Y-%m-%dT%H:%M:%S', (time_us + 62135596800000000) / 1000000 - 62135596800, 'unixepoch')
        || printf('.%06dZ', (time_us + 62135596800000000) % 1000000)
    ),
    PRIMARY KEY (revision_id, ordinal)
) WITHOUT ROWID;
CREATE INDEX origins_by_time ON origins (time);

CREATE TABLE mechanisms (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    stem_id INTEGER NOT NULL,
    tail TEXT,
    evaluation_mode TEXT,
    evaluation_status TEXT,
    agency TEXT,
    author TEXT,
    method_stem_id INTEGER,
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
    mode_code,
    status_code,
    evaluation_mode TEXT AS (CASE mode_code WHEN 0 THEN 'automatic' WHEN 1 THEN 'manual' ELSE mode_code END),
    evaluation_status TEXT AS (
        CASE status_code WHEN 0 THEN 'preliminary' WHEN 1 THEN 'reviewed' WHEN 2 THEN 'confirmed' ELSE status_code END
    ),
    stem_id INTEGER NOT NULL,
    tail TEXT,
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
    stem_id INTEGER NOT NULL,
    tail TEXT,
    far_pick_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX arrivals_by_pick ON arrivals (revision_id, pick_ordinal);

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
    pick_ordinal INTEGER,
    mode_code,
    status_code,
    evaluation_mode TEXT AS (CASE mode_code WHEN 0 THEN 'automatic' WHEN 1 THEN 'manual' ELSE mode_code END),
    evaluation_status TEXT AS (
        CASE status_code WHEN 0 THEN 'preliminary' WHEN 1 THEN 'reviewed' WHEN 2 THEN 'confirmed' ELSE status_code END
    ),
    stem_id INTEGER NOT NULL,
    tail TEXT,
    far_pick_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) WITHOUT ROWID;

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
    stem_id INTEGER NOT NULL,
    tail TEXT,
    far_origin_id TEXT,
    far_amplitude_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) STRICT, WITHOUT ROWID;

-- The stations at which a revision has an amplitude or a station magnitude. A bulletin changes far fewer pages here
-- than it would in an index on each of those tables.
CREATE TABLE amplitude_stations (
    station TEXT NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    PRIMARY KEY (station, revision_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE magnitudes (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    magnitude REAL,
    type TEXT,
    stem_id INTEGER NOT NULL,
    tail TEXT,
    mode_code,
    status_code,
    evaluation_mode TEXT AS (CASE mode_code WHEN 0 THEN 'automatic' WHEN 1 THEN 'manual' ELSE mode_code END),
    evaluation_status TEXT AS (
        CASE status_code WHEN 0 THEN 'preliminary' WHEN 1 THEN 'reviewed' WHEN 2 THEN 'confirmed' ELSE status_code END
    ),
    agency TEXT,
    author TEXT,
    method_stem_id INTEGER,
    uncertainty REAL,
    station_count INTEGER,
    azimuthal_gap_deg REAL,
    origin_ordinal INTEGER,
    far_origin_id TEXT,
    PRIMARY KEY (revision_id, ordinal)
) WITHOUT ROWID;
-- Tenths take one byte, where the magnitude takes eight.
CREATE INDEX magnitudes_by_size ON magnitudes (CAST(magnitude * 10 AS INTEGER)) WHERE magnitude >= 3;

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

-- The tables below hold the present state. A past state is worked out from those above.

-- Where the weighing of an id's revisions stands, so that the next one is weighed against one alone. An id that
-- came once, and that nothing else bears on, has no row. With no `top_id`, its whole history must be gone through.
CREATE TABLE leads (
    first_id INTEGER PRIMARY KEY,
    top_id INTEGER, -- the revision that is current but for --prefer
    date_us INTEGER, -- its date
    document_us INTEGER, -- and its document's
    preferred_id INTEGER,
    earliest_us INTEGER, -- of the origin times of all revisions
    latest_us INTEGER,
    children INTEGER, -- of all revisions
    order_us INTEGER, -- of the last receipt that was weighed
    composed INTEGER -- 1 if the event depends on more than its current revision
) STRICT;

-- What each event is made of. An event's id is that of its first revision. `supplies` has a bit for each kind of
-- child that the event takes from the revision. A row with an ordinal lends that one element, or only its arrivals.
CREATE TABLE event_parts (
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    event_id INTEGER NOT NULL,
    ordinal INTEGER NOT NULL, -- -1 for the whole revision
    is_current INTEGER, -- 1 or 0 for the event's own revisions, and NULL for what it borrows
    supplies INTEGER NOT NULL,
    PRIMARY KEY (revision_id, event_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX event_parts_by_event ON event_parts (event_id);

-- The full text of each event that is `composed`, as it is shown. The rowid is the event.
CREATE VIRTUAL TABLE composed_words USING fts5 (titles, notes, tokenize = 'unicode61 remove_diacritics 2');

-- The ids, by their first revision, in which an event looked for a shortcut's target.
CREATE TABLE consulted (
    first_id INTEGER NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (first_id, event_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX consulted_by_event ON consulted (event_id);

-- The loose ids that an event names, and did not find beside it.
CREATE TABLE sought (
    resource TEXT NOT NULL,
    event_id INTEGER NOT NULL,
    PRIMARY KEY (resource, event_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX sought_by_event ON sought (event_id);

-- Arrivals whose pick stands in another revision.
CREATE TABLE far_picks (
    event_id INTEGER NOT NULL,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    ordinal INTEGER NOT NULL,
    pick_revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED,
    pick_ordinal INTEGER NOT NULL,
    PRIMARY KEY (event_id, revision_id, ordinal)
) STRICT, WITHOUT ROWID;
CREATE INDEX far_picks_by_pick ON far_picks (pick_revision_id, pick_ordinal);

-- The revisions of QuakeML-RT's origins, picks and the like that are no longer in force.
CREATE TABLE superseded (
    revision_id INTEGER PRIMARY KEY REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED
) STRICT;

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

-- Each event with its preferred solution. How well the origin is located stands in `origins`.
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    public_id TEXT AS (coalesce(
        written_id,
        'quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=' || anss_source || anss_code || '&format=quakeml'
    )),
    time_us INTEGER,
    latitude REAL,
    longitude REAL,
    depth_km REAL,
    magnitude REAL,
    magnitude_type TEXT,
    event_type TEXT AS (CASE type_code WHEN 0 THEN 'earthquake' ELSE type_code END),
    agency TEXT,
    region TEXT,
    origin_id TEXT AS (substr(id_stem || '#origin', 1, origin_shared) || origin_rest),
    magnitude_id TEXT AS (substr(id_stem || '#magnitude', 1, magnitude_shared) || magnitude_rest),
    mechanism_id TEXT,
    evaluation_mode TEXT AS (CASE mode_code WHEN 0 THEN 'automatic' WHEN 1 THEN 'manual' ELSE mode_code END),
    origin_author TEXT, -- NULL where it is the agency, '' where there is none
    magnitude_author TEXT, -- likewise
    anss_source TEXT,
    anss_code TEXT,
    children INTEGER NOT NULL,
    scope TEXT, -- internal, test or scenario; NULL for a public event
    arrivals_ordinal INTEGER, -- with arrivals_revision_id, the origin that has the preferred one's arrivals
    dangling INTEGER NOT NULL, -- 1 if a preferred id has no target
    arrivals_revision_id INTEGER,
    revision_id INTEGER NOT NULL REFERENCES revisions (id) DEFERRABLE INITIALLY DEFERRED, -- the current one
    authority_id INTEGER NOT NULL REFERENCES authorities (id) DEFERRABLE INITIALLY DEFERRED,
    catalog TEXT NOT NULL,
    changed_seq INTEGER NOT NULL, -- the receipt or decision that last changed it
    withdrawn INTEGER NOT NULL,
    composed INTEGER NOT NULL, -- 1 if it takes anything from outside its current revision
    agency_inferred INTEGER NOT NULL, -- 1 if the event and its origin name no agency, and an author stands in
    evaluation_status TEXT AS (
        CASE status_code WHEN 0 THEN 'preliminary' WHEN 1 THEN 'reviewed' WHEN 2 THEN 'confirmed' ELSE status_code END
    ),
    magnitude_uncertainty REAL,
    origin_revision_id INTEGER, -- with origin_ordinal, the preferred origin
    origin_ordinal INTEGER,
    magnitude_ordinal INTEGER, -- with magnitude_id, the preferred one, as ids may be missing or repeated
    mechanism_ordinal INTEGER,
    magnitude_choice INTEGER NOT NULL, -- of its own magnitude: 0 by a fallback, 1 named by the file, 2 by an edit
    displaced TEXT, -- where the stored rule shows another magnitude, the columns of its own, as a JSON object
    written_id TEXT, -- NULL for an id of ComCat, which is long and follows from the event's code
    id_stem TEXT AS (coalesce(written_id, 'smi:local/' || anss_source || anss_code)), -- as in the ids that converters make
    origin_shared INTEGER, -- how many characters the origin's id shares with the one that a converter would make
    origin_rest TEXT,
    magnitude_shared INTEGER,
    magnitude_rest TEXT,
    type_code,
    mode_code,
    status_code,
    time TEXT AS (
        strftime('%Y-%m-%dT%H:%M:%S', (time_us + 62135596800000000) / 1000000 - 62135596800, 'unixepoch')
        || printf('.%06dZ', (time_us + 62135596800000000) % 1000000)
    )
);
CREATE INDEX events_by_time ON events (time_us);
CREATE INDEX events_by_iso_time ON events (time);
CREATE INDEX events_by_magnitude ON events (magnitude);
-- Half-degree bands of latitude, and hundredths of longitude. An R*Tree would double the cost of adding an event.
CREATE INDEX events_by_place ON events (CAST(latitude * 2 + 180 AS INTEGER), CAST(longitude * 100 AS INTEGER));
CREATE INDEX events_by_agency ON events (agency COLLATE NOCASE);
-- The rest hold only the uncommon cases. A common one fills a page soon enough in any order.
CREATE INDEX events_by_type ON events (event_type COLLATE NOCASE) WHERE event_type != 'earthquake';
CREATE INDEX events_by_depth ON events (depth_km) WHERE depth_km >= 70;
CREATE INDEX events_by_catalog ON events (catalog) WHERE catalog != '';
CREATE INDEX events_with_picks ON events (id) WHERE children & 64;
CREATE INDEX events_with_mechanisms ON events (id) WHERE children & 512;
CREATE INDEX events_unlisted ON events (withdrawn, scope) WHERE withdrawn OR scope IS NOT NULL;
