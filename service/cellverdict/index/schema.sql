-- A moment is the record's time in milliseconds. Saved files have no times, and there it is the record's number.

-- A row for each test and series, which describes its newest verdict.
CREATE TABLE chains (
    id INTEGER PRIMARY KEY,
    type TEXT NOT NULL,                -- of its outputs: a key of CHAINED in messages/kinds.py
    family_id TEXT NOT NULL,
    name TEXT NOT NULL,
    scope TEXT NOT NULL,               -- a series' purpose, which is part of its name; empty for a test
    revision INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    purpose TEXT,
    rules_version INTEGER NOT NULL,
    factor_revision INTEGER NOT NULL,  -- 0 for none
    series_id TEXT,                    -- that a test names
    specimen TEXT,                     -- the vehicle or the engine, composed (NFC)
    cell TEXT,
    tested INTEGER NOT NULL,           -- microseconds; a series has that of its last member
    day TEXT,                          -- as written in tested_at
    issued INTEGER NOT NULL,           -- the moment of this verdict
    since INTEGER NOT NULL,            -- the moment from which it has had this outcome
    sent INTEGER NOT NULL,             -- the moment from which it has had this result and withdrawal
    decided TEXT,                      -- the last pass or fail before that outcome
    overturned INTEGER NOT NULL,
    verdict_id BLOB NOT NULL,
    review TEXT NOT NULL,              -- of this verdict: released, acknowledged or empty
    brief BLOB NOT NULL
);
CREATE UNIQUE INDEX by_name ON chains (type, family_id, name, scope);
CREATE INDEX by_outcome ON chains (type, outcome, family_id, name, scope);
CREATE INDEX by_change ON chains (type, outcome, since);
CREATE INDEX by_family_and_time ON chains (type, family_id, tested);
CREATE INDEX by_family_outcome_and_time ON chains (type, family_id, outcome, tested);
CREATE INDEX by_overturn ON chains (type, since) WHERE overturned;
CREATE INDEX by_family_and_overturn ON chains (type, family_id, since) WHERE overturned;
CREATE INDEX by_series ON chains (type, family_id, series_id, tested) WHERE series_id IS NOT NULL;
CREATE INDEX by_verdict_id ON chains (verdict_id);
CREATE INDEX unreviewed_by_change ON chains (type, outcome, since) WHERE review = '';
CREATE INDEX unreviewed_by_overturn ON chains (type, since) WHERE overturned AND review = '';
CREATE INDEX by_specimen ON chains (specimen, tested) WHERE specimen IS NOT NULL;
CREATE INDEX by_cell ON chains (type, cell, tested) WHERE cell IS NOT NULL;

-- Every revision, as it was issued.
CREATE TABLE verdicts (
    id INTEGER PRIMARY KEY,
    chain INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    verdict_id BLOB NOT NULL,
    issued INTEGER NOT NULL,
    payload BLOB NOT NULL,
    UNIQUE (chain, revision, verdict_id)
);

-- Counts of chains, so that no total needs a scan.
CREATE TABLE counts (
    family_id TEXT, type TEXT, outcome TEXT, overturned INTEGER, rules_version INTEGER, factor_revision INTEGER,
    total INTEGER NOT NULL,
    unreviewed INTEGER NOT NULL,
    PRIMARY KEY (family_id, type, outcome, overturned, rules_version, factor_revision)
) WITHOUT ROWID;
CREATE TRIGGER chain_added AFTER INSERT ON chains BEGIN
    INSERT INTO counts VALUES (
        new.family_id, new.type, new.outcome, new.overturned, new.rules_version, new.factor_revision, 1, new.review = ''
    )
    ON CONFLICT (family_id, type, outcome, overturned, rules_version, factor_revision)
    DO UPDATE SET total = total + 1, unreviewed = unreviewed + (new.review = '');
END;
CREATE TRIGGER chain_removed AFTER DELETE ON chains BEGIN
    UPDATE counts SET total = total - 1, unreviewed = unreviewed - (old.review = '')
    WHERE (family_id, type, outcome, overturned, rules_version, factor_revision)
        = (old.family_id, old.type, old.outcome, old.overturned, old.rules_version, old.factor_revision);
END;
CREATE TRIGGER chain_reviewed AFTER UPDATE OF review ON chains BEGIN
    UPDATE counts SET unreviewed = unreviewed + (new.review = '') - (old.review = '')
    WHERE (family_id, type, outcome, overturned, rules_version, factor_revision)
        = (old.family_id, old.type, old.outcome, old.overturned, old.rules_version, old.factor_revision);
END;

-- Of each test's newest verdict, what tells whether it is contested. It has the tests of every family, also in an
-- index that is built for one.
CREATE TABLE tests (
    family_id TEXT,
    test_id TEXT,
    specimen TEXT NOT NULL,
    tested INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    result_revision INTEGER NOT NULL,
    series_id TEXT,
    purpose TEXT,
    contested INTEGER NOT NULL,
    PRIMARY KEY (family_id, test_id)
) WITHOUT ROWID;
CREATE INDEX tests_by_run ON tests (test_id, specimen, tested);
CREATE INDEX contested_tests ON tests (family_id, series_id, purpose) WHERE contested;

-- Every set that a test's verdict has used.
CREATE TABLE factor_sets (
    family_id TEXT, revision INTEGER, first_used INTEGER NOT NULL, first_day TEXT NOT NULL, content BLOB NOT NULL,
    PRIMARY KEY (family_id, revision)
);
-- A reason is known only from a header, which saved files and the verdicts of release 0.2.0 lack.
CREATE TABLE withdrawn_sets (family_id TEXT, revision INTEGER, reason TEXT, PRIMARY KEY (family_id, revision));
-- How many tests went from one set to another, with no new result. 0 is no set.
CREATE TABLE replacements (
    family_id TEXT, old INTEGER, new INTEGER, tests INTEGER NOT NULL, PRIMARY KEY (family_id, old, new)
) WITHOUT ROWID;
-- Each verdict on a test that a set's arrival or withdrawal caused, and each on a series that it overturned.
CREATE TABLE caused_by_sets (
    verdict INTEGER PRIMARY KEY,
    chain INTEGER NOT NULL,
    type TEXT NOT NULL,
    family_id TEXT NOT NULL,
    change TEXT NOT NULL,              -- see change_named in tables/factor_sets.py
    overturns INTEGER NOT NULL
);
CREATE INDEX overturns_by_change ON caused_by_sets (change, family_id, type, chain) WHERE overturns;

-- See tables/search_terms.py.
CREATE TABLE search_terms (term TEXT, chain INTEGER, PRIMARY KEY (term, chain)) WITHOUT ROWID;

-- A dead letter and its repeats.
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY,
    likeness BLOB NOT NULL UNIQUE,     -- a hash of what repeats have in common; in hex, its id for people
    code TEXT NOT NULL,
    family_id TEXT,
    test_id TEXT,
    vehicle_id TEXT,                   -- of the car that it contests while it is not resolved
    role TEXT,                         -- of the message that it was meant to be
    revision INTEGER,
    contests INTEGER,                  -- see Contest.revision in report/model/contests.py
    file TEXT,                         -- set if a later verdict from that file suggests that this is resolved
    letters INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    last_letter INTEGER NOT NULL,
    last_key TEXT NOT NULL,
    resolved TEXT,                     -- how: as a status says it, or guessed
    open INTEGER NOT NULL              -- neither resolved nor acknowledged
);
CREATE INDEX refusals_by_time ON refusals (last_letter);
CREATE INDEX refusals_by_family ON refusals (family_id, last_letter);
CREATE INDEX open_refusals_by_time ON refusals (open, last_letter);
CREATE INDEX open_refusals_by_family ON refusals (family_id, open, last_letter);
CREATE INDEX refusals_by_test ON refusals (family_id, test_id, last_letter);
CREATE INDEX contesting_cars ON refusals (family_id, vehicle_id) WHERE vehicle_id IS NOT NULL AND resolved IS NULL;
CREATE INDEX refusals_by_file ON refusals (file) WHERE file IS NOT NULL;

-- The judge's last word on each refusal.
CREATE TABLE statuses (likeness BLOB PRIMARY KEY, resolved TEXT, final INTEGER NOT NULL, letter TEXT) WITHOUT ROWID;

-- Every review, as it was sent.
CREATE TABLE reviews (
    id INTEGER PRIMARY KEY,
    subject BLOB NOT NULL,
    decision TEXT NOT NULL,
    partition INTEGER NOT NULL,
    moment INTEGER NOT NULL,
    overtaken INTEGER NOT NULL,        -- a later one had already been read from another partition
    payload BLOB NOT NULL
);
CREATE INDEX reviews_by_subject ON reviews (subject);
CREATE TABLE bad_reviews (id INTEGER PRIMARY KEY, message TEXT NOT NULL);

-- The moment of the last verdict that each sender's file caused.
CREATE TABLE files (file TEXT PRIMARY KEY, judged INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE letters (id INTEGER PRIMARY KEY, refusal INTEGER NOT NULL, payload BLOB NOT NULL);

-- Records that are no verdict, or do not match their id.
CREATE TABLE bad_records (id INTEGER PRIMARY KEY, family_id TEXT, concerns_all INTEGER NOT NULL, message TEXT NOT NULL);
CREATE INDEX bad_records_by_family ON bad_records (family_id);

-- The types of output that this release does not know, and has skipped.
CREATE TABLE unknown_types (name TEXT PRIMARY KEY) WITHOUT ROWID;

-- The first and the last record taken from each partition.
CREATE TABLE bookmarks (
    topic TEXT, partition INTEGER, first INTEGER NOT NULL, last INTEGER NOT NULL, fingerprint BLOB NOT NULL,
    PRIMARY KEY (topic, partition)
) WITHOUT ROWID;

CREATE TABLE facts (cluster_id TEXT, open_refusals INTEGER NOT NULL);
INSERT INTO facts VALUES (NULL, 0);
CREATE TRIGGER refusal_added AFTER INSERT ON refusals BEGIN
    UPDATE facts SET open_refusals = open_refusals + new.open;
END;
CREATE TRIGGER refusal_changed AFTER UPDATE OF open ON refusals BEGIN
    UPDATE facts SET open_refusals = open_refusals + new.open - old.open;
END;
