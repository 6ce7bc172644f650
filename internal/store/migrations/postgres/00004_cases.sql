-- +goose Up

-- The tables of SQLite's format 4, whose migrations describe them, and those that several nodes need.
-- Ids are compared byte by byte, so that they sort by time whatever the database's locale.

CREATE TABLE packs (
    id      TEXT PRIMARY KEY,
    sources TEXT NOT NULL
);

-- Only the node that a case names may write to it.
CREATE TABLE cases (
    id         TEXT COLLATE "C" PRIMARY KEY,
    number     TEXT NOT NULL,
    state      TEXT NOT NULL,
    started_ms BIGINT NOT NULL,
    pack_id    TEXT NOT NULL,
    summary    TEXT NOT NULL,
    node       TEXT NOT NULL,
    entries    INTEGER NOT NULL,
    head       TEXT NOT NULL
);
CREATE INDEX cases_by_number ON cases (number, id);
CREATE INDEX cases_open ON cases (id) WHERE state = 'open';

CREATE TABLE journal (
    case_id TEXT COLLATE "C" NOT NULL,
    seq     INTEGER NOT NULL,
    entry   TEXT NOT NULL,
    hash    TEXT NOT NULL,
    PRIMARY KEY (case_id, seq)
);

CREATE FUNCTION chain(head TEXT, link TEXT) RETURNS TEXT IMMUTABLE RETURN encode(sha256(convert_to(head || link, 'UTF8')), 'hex');

CREATE TABLE deliveries (
    case_id      TEXT COLLATE "C" NOT NULL,
    version      INTEGER NOT NULL,
    body         TEXT NOT NULL,
    queued_ms    BIGINT NOT NULL,
    delivered_ms BIGINT,
    PRIMARY KEY (case_id, version)
);
CREATE INDEX deliveries_pending ON deliveries (case_id, version) WHERE delivered_ms IS NULL;

CREATE TABLE case_facts (
    id                 TEXT COLLATE "C" PRIMARY KEY,
    started_ms         BIGINT NOT NULL,
    number             TEXT NOT NULL,
    state              TEXT NOT NULL,
    event              TEXT NOT NULL,
    line               TEXT NOT NULL,
    outcome            TEXT NOT NULL,
    offered            BOOLEAN NOT NULL,
    needed_person      BOOLEAN NOT NULL,
    time_to_callback_s DOUBLE PRECISION,
    time_to_person_s   DOUBLE PRECISION,
    words              TEXT NOT NULL
);
CREATE INDEX case_facts_by_time ON case_facts (started_ms, id);

CREATE TABLE accounts (
    name          TEXT COLLATE "C" PRIMARY KEY,
    full_name     TEXT NOT NULL,
    role          TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    created_ms    BIGINT NOT NULL
);

CREATE TABLE sessions (
    cookie_hash TEXT PRIMARY KEY,
    person_id   TEXT NOT NULL,
    name        TEXT NOT NULL,
    role        TEXT NOT NULL,
    account     TEXT NOT NULL,
    credential  TEXT NOT NULL,
    started_ms  BIGINT NOT NULL,
    expires_ms  BIGINT NOT NULL
);

CREATE TABLE audit (
    id      TEXT COLLATE "C" PRIMARY KEY,
    at_ms   BIGINT NOT NULL,
    who     TEXT NOT NULL,
    what    TEXT NOT NULL,
    case_id TEXT COLLATE "C" NOT NULL,
    detail  TEXT NOT NULL
);
CREATE INDEX audit_by_case ON audit (case_id, id);
CREATE INDEX audit_by_who ON audit (who, id);

-- One row for each running agent. Its id is also the key of the advisory lock that it holds while it lives.
CREATE TABLE nodes (
    id          TEXT PRIMARY KEY,
    address     TEXT NOT NULL,
    fingerprint TEXT NOT NULL
);

CREATE TABLE secrets (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
