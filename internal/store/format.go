package store

// Format is the stored format that this build writes, and the newest that it reads.
const Format = format
