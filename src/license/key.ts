/**
 * The key behind every password. This one is public, so anyone can issue a password for a stock build.
 * A distributor puts a key of their own here before building.
 */
export const KEY = 'tapestack stock key: licence accounting, not copy protection';
