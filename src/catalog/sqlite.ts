import type Sqlite from 'better-sqlite3';
import { Failure } from '../core/messages.js';
import { onFirstUse } from '../core/on-first-use.js';

export type Connection = Sqlite.Database;

const sqlite = onFirstUse<typeof Sqlite>('better-sqlite3');

export function connect(file: string | Buffer, options: Sqlite.Options = {}): Connection {
  const Database = sqlite();
  try {
    return new Database(file, options);
  } catch (error) {
    const isBinding = /bindings file|NODE_MODULE_VERSION|\.node\b/.test(String(error));
    throw isBinding ? Failure.of('noBinding', {}) : error;
  }
}

/** Opens the bytes of a database in memory. */
export function connectToCopy(bytes: Buffer, options: Sqlite.Options = {}): Connection {
  // These two header bytes say "WAL", which a database in memory cannot be.
  if (bytes.length >= 20) bytes.fill(1, 18, 20);
  return connect(bytes, options);
}

export function isSqliteError(error: unknown, ...kinds: string[]): error is Error & { code: string } {
  if (!(error instanceof Error) || !('code' in error) || typeof error.code !== 'string') return false;
  const { code } = error;
  return (kinds.length > 0 ? kinds : ['']).some((kind) => code.startsWith(`SQLITE_${kind}`));
}

/** The catalog's file or disk is at fault, not the program. */
export function isStorageError(error: unknown): error is Error {
  return isSqliteError(error, 'FULL', 'IOERR', 'CORRUPT', 'NOTADB', 'CANTOPEN', 'READONLY', 'PERM', 'BUSY');
}
