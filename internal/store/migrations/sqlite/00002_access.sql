-- +goose Up

-- Local accounts. Names are in lower case; the hash is argon2id in PHC form.
CREATE TABLE IF NOT EXISTS accounts (
    name          TEXT PRIMARY KEY,
    full_name     TEXT NOT NULL,
    role          TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    created_ms    BIGINT NOT NULL
);

-- Only a hash of each cookie is kept, so a copy of the store signs nobody in.
CREATE TABLE IF NOT EXISTS sessions (
    cookie_hash TEXT PRIMARY KEY,
    person_id   TEXT NOT NULL,
    name        TEXT NOT NULL,
    role        TEXT NOT NULL,
    account     TEXT NOT NULL,
    credential  TEXT NOT NULL,
    started_ms  BIGINT NOT NULL,
    expires_ms  BIGINT NOT NULL
);

-- Who read what, and who signed in. Ids sort by time.
CREATE TABLE IF NOT EXISTS audit (
    id      TEXT PRIMARY KEY,
    at_ms   BIGINT NOT NULL,
    who     TEXT NOT NULL,
    what    TEXT NOT NULL,
    case_id TEXT NOT NULL,
    detail  TEXT NOT NULL
);
CREATE INDEX IF NOT EXISTS audit_by_case ON audit (case_id, id);
CREATE INDEX IF NOT EXISTS audit_by_who ON audit (who, id);
