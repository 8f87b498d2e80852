-- Cars have tables of their own, with less in them than `chains` has: a family has a few hundred thousand.

-- A row for each car, which describes its newest values.
CREATE TABLE cars (
    id INTEGER PRIMARY KEY,
    family_id TEXT NOT NULL,
    name TEXT NOT NULL,
    revision INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    rules_version INTEGER NOT NULL,
    built INTEGER NOT NULL,            -- the day, counted from 1 January of the year 1
    co2 REAL,                          -- as rounded, in g/km
    energy REAL,                       -- of the cycle, in Ws
    sample INTEGER NOT NULL,
    since INTEGER NOT NULL             -- the moment from which it has had this outcome
);
CREATE UNIQUE INDEX cars_by_name ON cars (family_id, name);
CREATE INDEX cars_by_day ON cars (family_id, built);
CREATE INDEX cars_by_outcome ON cars (outcome, family_id, name) WHERE outcome != 'issued';

-- Every revision, as it was issued. Each is compressed against a sample, so only what differs from that takes room.
CREATE TABLE car_values (
    id INTEGER PRIMARY KEY,
    car INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    id_begins BLOB NOT NULL,           -- enough of its verdict_id to tell a repeat
    issued INTEGER NOT NULL,
    sample INTEGER NOT NULL,
    payload BLOB NOT NULL,
    UNIQUE (car, revision, id_begins)
);

-- The first values of each family, outcome and interpolation.
CREATE TABLE car_samples (
    id INTEGER PRIMARY KEY, likeness BLOB NOT NULL UNIQUE, family_id TEXT NOT NULL, payload BLOB NOT NULL
);
CREATE INDEX car_samples_by_family ON car_samples (family_id);

-- How many of a sample's cars have each CO2, and the sum of their energies.
CREATE TABLE car_spread (
    sample INTEGER, co2 REAL, total INTEGER NOT NULL, energy REAL NOT NULL, PRIMARY KEY (sample, co2)
) WITHOUT ROWID;

-- As search_terms. Cars that follow each other have ids that are much alike, so a block of them shares its terms.
CREATE TABLE car_terms (term TEXT, block INTEGER, PRIMARY KEY (term, block)) WITHOUT ROWID;

CREATE TRIGGER car_added AFTER INSERT ON cars BEGIN
    INSERT INTO counts VALUES (new.family_id, 'vehicle_values', new.outcome, 0, new.rules_version, 0, 1, 0)
    ON CONFLICT (family_id, type, outcome, overturned, rules_version, factor_revision) DO UPDATE SET total = total + 1;
    INSERT INTO car_spread SELECT new.sample, new.co2, 1, new.energy WHERE new.co2 IS NOT NULL
    ON CONFLICT (sample, co2) DO UPDATE SET total = total + 1, energy = energy + new.energy;
END;
CREATE TRIGGER car_removed AFTER DELETE ON cars BEGIN
    UPDATE counts SET total = total - 1
    WHERE (family_id, type, outcome, overturned, rules_version)
        = (old.family_id, 'vehicle_values', old.outcome, 0, old.rules_version);
    UPDATE car_spread SET total = total - 1, energy = energy - old.energy WHERE (sample, co2) = (old.sample, old.co2);
END;
