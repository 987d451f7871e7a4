import type { AuditEntry } from '../../catalog/audit-store.js';
import type { Library } from '../../catalog/library.js';
import type { Copied, CopyItem } from '../../copy/assignment.js';
import { attributesOf, type Dataset, type Medium, type NewDataset } from '../../core/dataset.js';
import { addDays, type Day } from '../../core/dates.js';
import { type Message, message } from '../../core/messages.js';
import type { Via } from '../../core/selection.js';
import type { CopyOptions } from '../../language/deck.js';

export type Stamp = Pick<AuditEntry, 'time' | 'user' | 'job'>;

const NOT_CATALOGED = { '0': 'notCataloged0', '4': 'notCataloged4', '8': 'notCataloged8' } as const;

export function entryForCopy(
  { input, as }: CopyItem,
  { content, fileSeq, sections, format }: Copied,
  medium: Medium,
): NewDataset {
  // V8 is several times slower at adding fields after a spread, and this runs for every data set.
  return Object.assign(attributesOf(as), format, content, {
    dsn: as.dsn,
    volumes: sections.map(({ volser }) => volser),
    medium,
    fileSeq,
    dsorg: 'PS',
    cataloged: false,
    hasImage: true,
    problem: null,
    salvaged: input.dataset.salvaged,
    scratched: false,
  });
}

export function blankAuditEntry({ time, user, job }: Stamp, status: AuditEntry['status']): AuditEntry {
  return {
    time,
    user,
    job,
    status,
    dsn: null,
    volumes: [],
    fileSeq: null,
    outputDsn: null,
    outputVolumes: [],
    outputFileSeq: null,
    blocks: null,
    bytes: null,
    sha256: null,
    verified: false,
    salvaged: false,
    catalogAction: 'NONE',
    inputExpires: null,
    reason: null,
  };
}

/** The audit entry of a data set to which nothing has been done yet. */
export function auditEntryFor(stamp: Stamp, status: AuditEntry['status'], dataset: Dataset): AuditEntry {
  const { dsn, volumes, fileSeq, blocks, bytes, sha256, salvaged } = dataset;
  return { ...blankAuditEntry(stamp, status), dsn, volumes, fileSeq, blocks, bytes, sha256, salvaged };
}

export interface Recording {
  library: Library;
  options: CopyOptions;
  stamp: Stamp;
  today: Day;
  messages: Message[];
}

/** Enters a copy, moves its name and expires its input. Call it in the transaction that commits it. */
export function recordCopy(
  recording: Recording,
  original: Dataset,
  via: Via,
  entry: NewDataset,
  copied: Copied,
): AuditEntry {
  const { library, options, stamp, today } = recording;
  const catalogAction = catalogActionFor(recording, original, via, entry.dsn);
  const cataloged = catalogAction === 'CATALOGED' || catalogAction === 'RECATALOGED';
  const isWanted = options.TMSINPUT === 'SCRATCH' || (options.TMSINPUT === 'SCRCOND' && cataloged);
  const input = isWanted ? library.datasets.byId(original.id) : undefined;
  // Only a copy that was read back, and has the very digest of its input, may take that input's place.
  const expires =
    copied.verified && input?.sha256 === entry.sha256 && !input.problem
      ? addDays(today, options.ADDXDAY)
      : null;
  if (catalogAction === 'RECATALOGED') library.datasets.uncatalog(original.id);
  if (expires) library.datasets.scratch(original.id, expires);

  const id = library.datasets.add({ ...entry, cataloged });
  const { sha256, maxBlockBytes } = copied.content;
  copied.sections.forEach(({ volser, position, offsetBytes, labelName, blocks, bytes }, index, all) => {
    const image = {
      position,
      offsetBytes,
      labelName,
      blocks,
      bytes,
      maxBlockBytes,
      sha256: all.length === 1 ? sha256 : null,
      manifestSha256: sha256,
      isContinuation: index > 0,
      continues: index < all.length - 1,
      problem: null,
    };
    library.sections.put({ volser, datasetId: id, volumeSeq: index + 1, chainKey: null, image });
  });
  return {
    ...auditEntryFor(stamp, 'COPIED', { ...original, ...copied.content }),
    outputDsn: entry.dsn,
    outputVolumes: entry.volumes,
    outputFileSeq: entry.fileSeq,
    verified: copied.verified,
    catalogAction,
    inputExpires: expires,
  };
}

function catalogActionFor(
  { library, options, messages }: Recording,
  original: Dataset,
  via: Via,
  dsn: string,
): AuditEntry['catalogAction'] {
  if (options.CAT === 'NO') return 'NONE';
  const holderId = library.datasets.catalogedId(dsn);
  if (holderId === original.id) return options.CAT === 'RECAT' ? 'RECATALOGED' : 'NOTCAT';
  const holder = library.datasets.byId(holderId ?? 0);
  if (!holder) return 'CATALOGED';
  const key = NOT_CATALOGED[via === 'ALLDSN' ? options.NOTCATRC : '4'];
  messages.push(message(key, { dsn, volser: original.volumes.join('+'), other: holder.volumes.join('+') }));
  return 'NOTCAT';
}
