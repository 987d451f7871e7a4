import type { Database } from './database.js';

export interface StoredPassword {
  cpuid: string;
  /** Product code and release, such as TPS100. */
  product: string;
  tokens: string;
  applied: string;
}

/** Only the tokens are kept, never what they grant, so they are checked afresh each time. */
export class PasswordStore {
  constructor(private readonly database: Database) {}

  /** In the order in which they were applied. */
  all(): StoredPassword[] {
    return this.database.all('SELECT * FROM password ORDER BY rowid');
  }

  add({ cpuid, product, tokens, applied }: StoredPassword): void {
    this.database.run('INSERT OR REPLACE INTO password VALUES (?, ?, ?, ?)', cpuid, product, tokens, applied);
  }
}
