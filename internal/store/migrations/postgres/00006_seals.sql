-- +goose Up

-- As SQLite's format 6. Both columns seldom change, so most updates of a case still touch no index.
ALTER TABLE cases ADD COLUMN sealed BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE cases ADD COLUMN has_profile BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE cases SET has_profile = TRUE WHERE summary LIKE '%"profile":{%';
CREATE INDEX cases_unsealed ON cases (id) WHERE NOT sealed;
CREATE INDEX cases_with_profile ON cases (started_ms, id) WHERE has_profile;

CREATE TABLE seals (
    seq     BIGINT PRIMARY KEY,
    at_ms   BIGINT NOT NULL,
    why     TEXT NOT NULL,
    case_id TEXT COLLATE "C" NOT NULL,
    pack_id TEXT NOT NULL,
    entries INTEGER NOT NULL,
    head    TEXT NOT NULL,
    hash    TEXT NOT NULL
);
CREATE INDEX seals_by_case ON seals (case_id, seq);
