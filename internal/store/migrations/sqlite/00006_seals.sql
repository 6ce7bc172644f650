-- +goose Up

-- sealed is true while the case's last seal is of its last entry.
ALTER TABLE cases ADD COLUMN sealed BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE cases ADD COLUMN has_profile BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE cases SET has_profile = TRUE WHERE id IN (SELECT case_id FROM journal WHERE json_valid(entry) AND entry ->> '$.event.profile' IS NOT NULL);
CREATE INDEX cases_unsealed ON cases (id) WHERE NOT sealed;
CREATE INDEX cases_with_profile ON cases (started_ms, id) WHERE has_profile;

-- One chain through all cases; see seal.go.
CREATE TABLE seals (
    seq     INTEGER PRIMARY KEY,
    at_ms   BIGINT NOT NULL,
    why     TEXT NOT NULL,
    case_id TEXT NOT NULL,
    pack_id TEXT NOT NULL,
    entries INTEGER NOT NULL,
    head    TEXT NOT NULL,
    hash    TEXT NOT NULL
);
CREATE INDEX seals_by_case ON seals (case_id, seq);

-- Only a backup of PostgreSQL has rows here.
CREATE TABLE secrets (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
