import { parse } from 'node:path';
import { checkReadable } from '../core/check-readable.js';
import { present } from '../core/collections.js';
import { type ContainerName, NO_ATTRIBUTES, type OutputVolume } from '../core/dataset.js';
import { type Environment, todayIn } from '../core/environment.js';
import { LIMITS } from '../core/limits.js';
import { Failure, type Outcome, outcomeOf } from '../core/messages.js';
import { isDsn, isVolser } from '../core/names.js';
import { checkOutputPath, writeNewFile } from '../core/new-file.js';
import type { Expiry } from '../core/retention.js';
import { ASCII, EBCDIC } from '../media/code-pages.js';
import { hostBlocks, type HostFormat } from '../media/records/host-file.js';
import { containerOfExtension, CONTAINERS } from '../media/tape/containers.js';
import {
  ansiHeaderLabels,
  ansiVolumeLabel,
  headerLabels,
  type LabelledAs,
  placedHeaders,
  volumeLabel,
  writeLabelledFile,
  writeLabels,
} from '../media/tape/label-writer.js';
import { TapeWriter } from '../media/tape/writer.js';
import { datasetOfFile, sectionOfFile } from '../volume/found-volume.js';
import { addToManifest, manifestEntry, manifestPath } from '../volume/manifest.js';
import { readVolume } from '../volume/read-volume.js';

/** ISO/ANSI labels number files in four digits only. */
const MAX_ANSI_FILES = 9999;

export interface StoreRequest extends HostFormat {
  files: readonly string[];
  /** One for each file, or one in which * stands for each file's own name. */
  names: readonly string[];
  /** An image outside any library. Otherwise the tape goes into the library. */
  out?: string;
  volser?: string;
  format?: ContainerName;
  expires?: Expiry;
  force?: boolean;
}

export interface StoreResult extends Outcome {
  volser: string | null;
  path: string | null;
  datasets: { dsn: string; fileSeq: number; blocks: number; bytes: number; sha256: string | null }[];
}

/** `newVolume` gives the serial and path of the tape if the request has no `out`. */
export async function storeFiles(
  request: StoreRequest,
  newVolume: (container: ContainerName) => Promise<OutputVolume>,
  environment: Environment,
): Promise<StoreResult> {
  const { io } = environment;
  const { files, out, recfm, lrecl, blksize, labels, force = false } = request;
  const container = request.format
    ? CONTAINERS[request.format]
    : (containerOfExtension(out ?? '') ?? CONTAINERS.AWS);
  if (blksize > container.maxBlockBytes)
    throw Failure.of('blockTooLong', {
      what: 'The tape',
      bytes: blksize,
      container: container.name,
      limit: container.maxBlockBytes,
    });
  if (force && out === undefined) throw Failure.of('badCall', { reason: '--force needs --out' });
  files.forEach(checkReadable);
  const names = namesFor(request);
  const { volser, path } =
    out === undefined
      ? await newVolume(container.name)
      : { volser: request.volser ?? volserOf(out), path: out };
  for (const file of [path, manifestPath(path)]) checkOutputPath(file, force, files);

  const attributes = {
    ...NO_ATTRIBUTES,
    recfm,
    lrecl,
    blksize,
    created: todayIn(environment),
    expires: request.expires ?? null,
    crjob: 'STORE',
  };
  const found = await writeNewFile(io, path, force, async (file, staged) => {
    const writer = new TapeWriter(file, container);
    try {
      await writeFiles(
        writer,
        volser,
        request,
        names.map((dsn) => ({ ...attributes, dsn, maxBlockBytes: null })),
      );
      await writer.writeMark();
      await writer.flush();
    } finally {
      await writer.close();
    }
    const written = await readVolume(io, staged, { name: path, container: container.name });
    if (written?.labels === labels && written.files.length === files.length) return written;
    throw Failure.of('cannotStore', {
      place: present(files[0]),
      reason: 'its first block would be taken for a label; give --label SL',
    });
  });

  // Without labels, only the manifest says what the files are.
  const unlabelled =
    labels === 'NL' && ({ ...attributes, retention: attributes.expires, retentionSource: 'JOB' } as const);
  const stored = found.files.map((file, index) => ({
    file,
    dataset: { ...datasetOfFile(volser, 'TAPE', file), ...unlabelled, dsn: present(names[index]) },
  }));
  await io.remove(manifestPath(path));
  await addToManifest(
    io,
    manifestPath(path),
    stored.map(({ file, dataset }) => manifestEntry(dataset, sectionOfFile(volser, file, true))),
  );
  const datasets = stored.map(({ file, dataset: { dsn, fileSeq, sha256 } }) => ({
    dsn,
    fileSeq,
    blocks: file.image.blocks,
    bytes: file.image.bytes,
    sha256,
  }));
  return { ...outcomeOf(found.messages), volser, path, datasets };
}

async function writeFiles(
  writer: TapeWriter,
  volser: string,
  request: StoreRequest,
  datasets: (LabelledAs & { recfm: string })[],
): Promise<void> {
  const { files, labels, recfm } = request;
  const isAnsi = labels === 'AL';
  const page = isAnsi ? ASCII : EBCDIC;
  if (labels !== 'NL')
    await writeLabels(writer, [isAnsi ? ansiVolumeLabel(volser, recfm) : volumeLabel(volser)], page);
  for (const [index, dataset] of datasets.entries()) {
    const path = present(files[index]);
    if (labels === 'NL') await writeUnlabelledFile(writer, path, request);
    else {
      const headers = isAnsi ? ansiHeaderLabels(dataset) : headerLabels([], dataset);
      const placed = placedHeaders(headers, { setSerial: volser, volumeSeq: 1, fileSeq: index + 1 });
      await writeLabelledFile(writer, placed, hostBlocks(path, request), 'EOF', page);
    }
  }
}

async function writeUnlabelledFile(writer: TapeWriter, path: string, format: HostFormat): Promise<void> {
  let isEmpty = true;
  for await (const block of hostBlocks(path, format)) {
    await writer.writeBlock(block);
    isEmpty = false;
  }
  if (isEmpty)
    throw Failure.of('cannotStore', {
      place: path,
      reason: 'it is empty, and two tape marks in a row end an unlabelled tape',
    });
  await writer.writeMark();
}

function namesFor({ files, names, labels }: StoreRequest): string[] {
  const most = labels === 'AL' ? MAX_ANSI_FILES : LIMITS.fileSeq;
  const isPattern = names.length <= 1 && (names[0] ?? '*').includes('*');
  if (files.length === 0 || files.length > most)
    throw Failure.of('badCall', { reason: `store takes 1 to ${most} files` });
  if (!isPattern && names.length !== files.length) {
    throw Failure.of('badCall', {
      reason: "give --dsn once for each file, or once with a * that stands for each file's own name",
    });
  }
  return files.map((file, index) => {
    const dsn = (
      isPattern ? (names[0] ?? '*').replace(/\*+/, () => parse(file).name) : present(names[index])
    ).toUpperCase();
    if (isDsn(dsn)) return dsn;
    throw Failure.of('badCall', {
      reason: `${dsn} is not a valid data set name (44 characters, in qualifiers of 1 to 8 that start with a letter); give one with --dsn`,
    });
  });
}

function volserOf(path: string): string {
  const name = parse(path).name.toUpperCase();
  return isVolser(name) ? name : 'T00001';
}
