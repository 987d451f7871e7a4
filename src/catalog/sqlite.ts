import type Sqlite from 'better-sqlite3';
import { createRequire } from 'node:module';
import { Failure } from '../core/messages.js';

export type Connection = Sqlite.Database;

/** Loads SQLite on first use, so that commands without a library work even if its binding is missing. */
export function connect(file: string | Buffer, options: Sqlite.Options = {}): Connection {
  const Database = createRequire(import.meta.url)('better-sqlite3') as typeof Sqlite;
  try {
    return new Database(file, options);
  } catch (error) {
    const isBinding = /bindings file|NODE_MODULE_VERSION|\.node\b/.test(String(error));
    throw isBinding ? Failure.of('noBinding', {}) : error;
  }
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
