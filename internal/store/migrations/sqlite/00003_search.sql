-- +goose Up

-- What cases are found and counted by. It stands apart from the summaries so that a scan reads little.
CREATE TABLE case_facts (
    id                 TEXT PRIMARY KEY,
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

-- The rest fills the table for the cases that an SQLite file already holds. search_words is in facts.go.
INSERT INTO case_facts
SELECT id, started_ms, number, state, coalesce(summary ->> 'event', ''), coalesce(summary ->> 'line', ''),
       CASE WHEN summary ->> '$.outcome.dispatch' THEN 'dispatched' WHEN summary ->> '$.outcome.incident' THEN 'record' ELSE 'none' END,
       coalesce(summary ->> '$.outcome.offered', FALSE),
       coalesce(
           summary ->> 'needed_person',
           summary ->> '$.outcome.offered' OR json_array_length(summary, '$.outcome.tasks') > 0 OR EXISTS (
               SELECT 1 FROM journal WHERE case_id = id AND json_valid(entry) AND entry ->> '$.event.kind' IN ('accepted', 'message_sent', 'verdict_given')
           ),
           FALSE
       ),
       summary ->> 'time_to_callback_s', summary ->> 'time_to_person_s', search_words(summary)
FROM cases WHERE json_valid(summary) ORDER BY id;

-- An older summary has no time to a person, and would count as a caller who never reached one.
UPDATE case_facts SET time_to_person_s = (
    SELECT round(unixepoch(answer.entry ->> 'at', 'subsec') - unixepoch(offer.entry ->> 'at', 'subsec'), 3)
    FROM journal AS offer JOIN journal AS answer ON answer.case_id = offer.case_id AND answer.seq > offer.seq
    WHERE offer.case_id = case_facts.id
      AND json_valid(offer.entry) AND EXISTS (SELECT 1 FROM json_each(offer.entry, '$.actions') WHERE value ->> 'kind' = 'offer')
      AND json_valid(answer.entry) AND answer.entry ->> '$.event.kind' IN ('accepted', 'message_sent', 'verdict_given')
    ORDER BY offer.seq, answer.seq LIMIT 1
) WHERE offered AND time_to_person_s IS NULL;

CREATE INDEX case_facts_by_time ON case_facts (started_ms, id);
