-- +goose NO TRANSACTION
-- +goose Up

-- Earlier formats left old summaries in the file's free space, where no erasure would reach them.
VACUUM;
