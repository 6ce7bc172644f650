-- +goose Up

-- Each pack that a case began with, whole, so that the case can be resumed and replayed under it.
CREATE TABLE packs (
    id      TEXT PRIMARY KEY,
    sources TEXT NOT NULL
);

-- The summary is derived from the journal, and kept for listing. Ids sort by time.
CREATE TABLE cases (
    id         TEXT PRIMARY KEY,
    number     TEXT NOT NULL,
    state      TEXT NOT NULL,
    started_ms BIGINT NOT NULL,
    pack_id    TEXT NOT NULL,
    summary    TEXT NOT NULL
);
CREATE INDEX cases_by_number ON cases (number, id);
CREATE INDEX cases_open ON cases (id) WHERE state = 'open';

CREATE TABLE journal (
    case_id TEXT NOT NULL,
    seq     INTEGER NOT NULL,
    entry   TEXT NOT NULL,
    PRIMARY KEY (case_id, seq)
);

-- The outbox to CAD. A row is written with the journal entry that ordered it.
CREATE TABLE deliveries (
    case_id      TEXT NOT NULL,
    version      INTEGER NOT NULL,
    body         TEXT NOT NULL,
    queued_ms    BIGINT NOT NULL,
    delivered_ms BIGINT,
    PRIMARY KEY (case_id, version)
);
CREATE INDEX deliveries_pending ON deliveries (case_id, version) WHERE delivered_ms IS NULL;
