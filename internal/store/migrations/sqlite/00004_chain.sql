-- +goose Up

-- node is empty here, since one agent has the whole folder. head is the hash of the case's last entry; see chain.go.
ALTER TABLE cases ADD COLUMN node TEXT NOT NULL DEFAULT '';
ALTER TABLE cases ADD COLUMN entries INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cases ADD COLUMN head TEXT NOT NULL DEFAULT '';
ALTER TABLE journal ADD COLUMN hash TEXT NOT NULL DEFAULT '';

-- The rest chains the journals that the file already holds.
CREATE TABLE chained AS
WITH RECURSIVE walk (case_id, seq, hash) AS (
    SELECT id, 0, '' FROM cases
    UNION ALL
    SELECT walk.case_id, next.seq, chain(walk.hash, link(next.case_id, next.seq, next.entry))
    FROM walk JOIN journal AS next
      ON next.case_id = walk.case_id AND next.seq = (SELECT min(seq) FROM journal WHERE case_id = walk.case_id AND seq > walk.seq)
)
SELECT * FROM walk WHERE seq > 0;
UPDATE journal SET hash = chained.hash FROM chained WHERE chained.case_id = journal.case_id AND chained.seq = journal.seq;
DROP TABLE chained;
UPDATE cases SET (entries, head) = (SELECT seq, hash FROM journal WHERE case_id = id ORDER BY seq DESC LIMIT 1)
WHERE EXISTS (SELECT 1 FROM journal WHERE case_id = id);
