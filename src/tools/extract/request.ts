import type { Mask } from '../../core/mask.js';
import type { Outcome } from '../../core/messages.js';
import type { VolumePattern } from '../../core/volume-pattern.js';
import type { CatalogName } from '../../language/values.js';
import type { CodePage } from '../../media/code-pages.js';
import type { DirectoryEntry } from '../../media/records/pds-directory.js';

/** The blocks as they are; each record after a descriptor word; the records alone; or a line for each. */
export type Form = 'raw' | 'rdw' | 'unblock' | 'text';

export interface ExtractRequest {
  /** Without it, data sets are found in the library. */
  image?: string;
  /** The template of the image's shadow files. */
  shadow?: string;
  files?: [from: number, to: number][];
  dsn?: CatalogName;
  /** In the library: take the copies on these volumes, cataloged or not. */
  volume?: VolumePattern;
  member?: Mask;
  form: Form;
  codePage?: CodePage;
  keepBlanks: boolean;
  /** These overrule the labels. */
  recfm?: string;
  lrecl?: number;
  /** Lists the members, and writes nothing. */
  list: boolean;
  salvage: boolean;
  force: boolean;
  /** A file, or a folder. Without it, the bytes go to `write`. */
  out?: string;
  write?: (bytes: Buffer) => Promise<void>;
}

export interface ExtractedFile {
  dsn: string;
  fileSeq: number;
  member: string | null;
  /** Null if it was not written to a file. */
  path: string | null;
  bytes: number;
}

export interface ListedMember extends Omit<DirectoryEntry, 'name' | 'ttr'> {
  dsn: string;
  fileSeq: number;
  member: string;
  bytes: number;
}

export interface ExtractResult extends Outcome {
  files: ExtractedFile[];
  members: ListedMember[];
}
