import type Sqlite from 'better-sqlite3';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, isSqliteError } from './sqlite.js';

export type Parameter = string | number | null | Record<string, string | number>;

/** SQLite's own wait blocks the program, console and all, so it is kept for the brief locks of readers. */
export const READ_WAIT_MS = 30_000;
const RETRY_MS = 25;
const QUIET_WAIT_MS = 2000;

/** A connection that prepares each statement once, and waits its turn to write. */
export class Database {
  /** Told once for each write that has to wait long. */
  onLongWait: (() => void) | undefined;
  private readonly statements = new Map<string, Sqlite.Statement<Parameter[]>>();

  constructor(readonly connection: Connection) {}

  run(sql: string, ...parameters: Parameter[]): Sqlite.RunResult {
    return this.prepared(sql).run(...parameters);
  }

  get<Row>(sql: string, ...parameters: Parameter[]): Row | undefined {
    return this.prepared(sql).get(...parameters) as Row | undefined;
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.prepared(sql).all(...parameters) as Row[];
  }

  /** The first column of the first row. */
  value<Value>(sql: string, ...parameters: Parameter[]): Value | undefined {
    return this.prepared(sql)
      .pluck()
      .get(...parameters) as Value | undefined;
  }

  /** The first column of each row. */
  column<Value>(sql: string, ...parameters: Parameter[]): Value[] {
    return this.prepared(sql)
      .pluck()
      .all(...parameters) as Value[];
  }

  /** Changes whenever another connection commits. */
  version(): number {
    return Number(this.connection.pragma('data_version', { simple: true }));
  }

  /** Reads one state of the catalog, whatever other jobs commit meanwhile. */
  snapshot<T>(read: () => T): T {
    return this.connection.transaction(read).deferred();
  }

  /** All of `change` reaches the disk, or none. It must not wait for anything itself. */
  async transaction<T>(change: () => T): Promise<T> {
    for (let waitedMs = 0; !this.begin(); waitedMs += RETRY_MS) {
      if (waitedMs === QUIET_WAIT_MS) this.onLongWait?.();
      await sleep(RETRY_MS);
    }
    try {
      const result = change();
      this.connection.exec('COMMIT');
      return result;
    } finally {
      if (this.connection.inTransaction) this.connection.exec('ROLLBACK');
    }
  }

  private begin(): boolean {
    this.connection.exec('PRAGMA busy_timeout = 0');
    try {
      this.connection.exec('BEGIN IMMEDIATE');
      return true;
    } catch (error) {
      if (isSqliteError(error, 'BUSY')) return false;
      throw error;
    } finally {
      this.connection.exec(`PRAGMA busy_timeout = ${READ_WAIT_MS}`);
    }
  }

  private prepared(sql: string): Sqlite.Statement<Parameter[]> {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.connection.prepare<Parameter[]>(sql)));
    return statement;
  }
}
