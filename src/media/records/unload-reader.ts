import { remembered } from '../../core/collections.js';
import type { DirectoryEntry, PlacedEntry } from './pds-directory.js';
import { UnloadParser } from './unload-parser.js';

/** What an unload holds, in the order in which it comes. Aliases share one member's data. */
export type UnloadEvent = { member: DirectoryEntry[] } | { block: Buffer } | 'end of member';

/** Reads an IEBCOPY unload member by member. */
export class UnloadReader {
  readonly parser = new UnloadParser();
  /** The members whose note list does not stand before them, as IEBCOPY needs it to. */
  readonly lackingNoteLists: string[] = [];
  /** The entries whose data has not come yet, by the address (TTR) of their first block. */
  private readonly unseen = new Map<number, PlacedEntry[]>();
  /** The entries of the member that is being read. */
  private open: PlacedEntry[] | undefined;
  private hasNoteList = false;

  /** Entries whose data has not come, or not ended. */
  get incomplete(): DirectoryEntry[] {
    return [...(this.open ?? []), ...[...this.unseen.values()].flat()];
  }

  *read(record: Buffer): Generator<UnloadEvent, void> {
    for (const part of this.parser.read(record)) {
      if (part.kind === 'directory')
        for (const entry of part.entries) remembered(this.unseen, entry.ttr, () => []).push(entry);
      else if (part.kind === 'note list') this.hasNoteList = true;
      else yield* this.readMemberBlock(part.ttr, part.data);
    }
  }

  /** Blocks carry no name: the directory knows a member by the disk address of its first block. */
  private *readMemberBlock(ttr: number, data: Buffer): Generator<UnloadEvent, void> {
    if (!this.open) {
      this.open = this.unseen.get(ttr);
      if (!this.open) return;
      this.unseen.delete(ttr);
      const noted = this.open.find(({ userTtrs }) => userTtrs.some(({ notes }) => notes > 0));
      if (noted && !this.hasNoteList) this.lackingNoteLists.push(noted.name);
      yield { member: this.open };
    }
    if (data.length > 0) {
      yield { block: data };
    } else {
      this.open = undefined;
      this.hasNoteList = false;
      yield 'end of member';
    }
  }
}
