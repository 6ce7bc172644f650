-- +goose Up

-- node is empty here, since one agent has the whole folder. head is the hash of the case's last entry; see chain.go.
ALTER TABLE cases ADD COLUMN node TEXT NOT NULL DEFAULT '';
ALTER TABLE cases ADD COLUMN entries INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cases ADD COLUMN head TEXT NOT NULL DEFAULT '';
ALTER TABLE journal ADD COLUMN hash TEXT NOT NULL DEFAULT '';
