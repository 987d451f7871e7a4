import type { SectionImage } from '../../catalog/section-store.js';
import type { ImagedVolume } from '../../catalog/volume-store.js';
import { type Attributes, attributesOf, NO_ATTRIBUTES } from '../../core/dataset.js';
import type { Io } from '../../core/io.js';
import type { Message } from '../../core/messages.js';
import { describePlace, type TapeFile, type TapeMap } from '../../media/tape/tape-map.js';
import { Manifest, type ManifestEntry } from '../manifest.js';
import { chainKeyOf } from './chains.js';

/** A data set, or a section of one, as reading an image found it. */
export interface FoundFile {
  /** Null if nothing names it. */
  dsn: string | null;
  fileSeq: number;
  dsorg: string;
  attributes: Attributes;
  salvaged: boolean;
  volumeSeq: number;
  chainKey: string | null;
  image: SectionImage;
}

/** What an image of any kind holds, in the catalog's terms. */
export interface FoundVolume extends Omit<ImagedVolume, 'volser'> {
  /** The serial that it asks for. */
  statedVolser: string | null;
  files: FoundFile[];
  /** For a tape. */
  tape?: TapeMap;
  messages: Message[];
}

export async function foundOnTape(io: Io, path: string, map: TapeMap): Promise<FoundVolume> {
  const manifest = await Manifest.beside(io, path);
  const { container, labels, volser: labelVolser, sizeBytes } = map;
  const entries = map.files.map((file) => manifest.entryFor(file));
  return {
    medium: 'TAPE',
    path,
    container,
    labels,
    labelVolser,
    sizeBytes,
    // A duplicate keeps the label of its original, and only its manifest knows its own serial.
    statedVolser: entries.find((entry) => typeof entry?.volser === 'string')?.volser ?? labelVolser,
    problem: map.problem,
    tape: map,
    files: map.files.map((file, index) => foundFile(file, entries[index])),
    messages: [...map.messages, ...manifest.messages],
  };
}

function foundFile(file: TapeFile, entry: ManifestEntry | undefined): FoundFile {
  const {
    position,
    fileSeq,
    offsetBytes,
    headers,
    blocks,
    bytes,
    maxBlockBytes,
    sha256,
    isContinuation,
    continues,
  } = file;
  const manifestSha256 = entry?.dataset.sha256 ?? undefined;
  const isAltered =
    manifestSha256 !== undefined && !continues && !isContinuation && manifestSha256 !== sha256;
  const problem =
    file.problem ??
    (isAltered
      ? `${describePlace({ fileSeq, offsetBytes })}: its blocks do not have the digest in the manifest`
      : null);
  return {
    dsn: entry?.dataset.dsn ?? (headers?.name || null),
    fileSeq,
    dsorg: 'PS',
    attributes: attributesOf(entry?.dataset ?? headers?.attributes ?? NO_ATTRIBUTES),
    salvaged: entry?.dataset.salvaged ?? false,
    volumeSeq: isContinuation ? (headers?.volumeSeq ?? 1) : 1,
    chainKey: chainKeyOf(file),
    image: {
      position,
      offsetBytes,
      labelName: headers?.name ?? null,
      blocks,
      bytes,
      maxBlockBytes,
      sha256,
      manifestSha256,
      isContinuation,
      continues,
      problem,
    },
  };
}
