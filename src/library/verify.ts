import { existsSync, statSync } from 'node:fs';
import type { Library } from '../catalog/library.js';
import { DatasetFault } from '../copy/assignment.js';
import { readWhole } from '../copy/read-dataset.js';
import { present } from '../core/collections.js';
import { type Dataset, type ImagedVolume, isReadable, type SectionImage } from '../core/dataset.js';
import type { Io } from '../core/io.js';
import { Failure, type Message, message, type Outcome, outcomeOf } from '../core/messages.js';
import { causeOf, isSystemError } from '../core/system-error.js';
import { counted } from '../core/text.js';
import type { VolumePattern } from '../core/volume-pattern.js';
import { describePlace } from '../media/tape/tape-map.js';
import type { FoundFile, FoundVolume } from '../volume/found-volume.js';
import { readVolume } from '../volume/read-volume.js';
import { holdsTheSame, placeOf } from '../volume/same-file.js';
import { inputOf } from './inputs.js';

/** One way in which an image differs from the catalog. */
export interface Difference {
  /** The data set that it harms, if any. */
  dataset?: Dataset;
  text: string;
}

export interface VerifyResult extends Outcome {
  volumes: { volser: string; path: string; datasets: number; status: 'GOOD' | 'BAD' }[];
}

/** Reads a volume, and compares each file on it with the catalog. A data set that spans is checked only by its size here. */
export async function compareVolume(
  library: Library,
  io: Io,
  volume: ImagedVolume,
  upToBytes?: number,
): Promise<{ found?: FoundVolume; differences: Difference[] }> {
  const { volser, path } = volume;
  if (!existsSync(path)) return { differences: [{ text: `its image ${path} is missing` }] };
  let found: FoundVolume | undefined;
  try {
    found = await readVolume(io, path, { name: `volume ${volser}`, upToBytes });
  } catch (error) {
    if (!isSystemError(error) && !(error instanceof Failure)) throw error;
    return {
      differences: [
        { text: `${path} cannot be read (${isSystemError(error) ? causeOf(error) : error.message})` },
      ],
    };
  }
  if (!found) return { differences: [{ text: `${path} is no longer an image` }] };

  const differences: Difference[] = [];
  if (found.labelVolser !== volume.labelVolser)
    differences.push({ text: `${path} is now labelled ${found.labelVolser ?? 'as no volume'}` });
  const files = new Map(found.files.map((file) => [placeOf(volume.medium, file.image), file]));
  for (const { datasetId, image } of library.sections.imagedOn(volser)) {
    const file = files.get(placeOf(volume.medium, image));
    files.delete(placeOf(volume.medium, image));
    const isSame = holdsTheSame(image, file) && file?.image.offsetBytes === image.offsetBytes;
    if (isSame && !file?.image.problem) continue;
    const dataset = present(library.datasets.byId(datasetId));
    const place =
      volume.medium === 'TAPE'
        ? describePlace({ fileSeq: dataset.fileSeq, offsetBytes: image.offsetBytes })
        : 'VTOC';
    const how = howItDiffers(image, file);
    differences.push({ dataset, text: `${dataset.dsn}, ${file?.image.problem ?? `${place}: ${how}`}` });
  }
  if (files.size > 0 && differences.length === 0)
    differences.push({ text: `it holds ${counted(files.size, 'file')} that the catalog does not list` });
  if (found.problem && differences.length === 0) differences.push({ text: found.problem });
  return { found, differences };
}

function howItDiffers(known: SectionImage, file: FoundFile | undefined): string {
  if (!file) return 'it is no longer there';
  if (holdsTheSame(known, file)) return 'it has moved within the image';
  return 'its blocks are not those that were cataloged';
}

/** With no patterns, every volume that has an image. */
export async function verifyVolumes(
  library: Library,
  io: Io,
  patterns: readonly VolumePattern[],
): Promise<VerifyResult> {
  const images = library.volumes.allImages();
  const unknown = patterns.filter((pattern) => !images.some(({ volser }) => pattern.matches(volser)));
  if (unknown.length > 0)
    throw new Failure(unknown.map(({ text }) => message('noSuchVolume', { volser: text })));
  const messages: Message[] = [];
  const volumes: VerifyResult['volumes'] = [];
  const spanned = new Set<number>();

  for (const volume of images.filter(
    ({ volser }) => patterns.length === 0 || patterns.some((pattern) => pattern.matches(volser)),
  )) {
    const { volser, path, sizeBytes } = volume;
    const job = library.steps.claimant(volser);
    const isOpen =
      job !== undefined &&
      volume.medium === 'TAPE' &&
      (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > sizeBytes;
    if (isOpen) messages.push(message('volumeLeftOpen', { volser, job }));
    const { found, differences } = await compareVolume(library, io, volume, isOpen ? sizeBytes : undefined);
    const datasets = library.datasets.onVolume(volser).filter(({ hasImage }) => hasImage);
    for (const dataset of differences.length === 0 ? datasets : []) {
      if (
        (dataset.volumes.length === 1 && !dataset.problem) ||
        !isReadable(dataset.dsorg) ||
        spanned.has(dataset.id)
      )
        continue;
      spanned.add(dataset.id);
      await readWhole(io, inputOf(library, dataset)).catch((error: unknown) => {
        if (!(error instanceof DatasetFault)) throw error;
        differences.push({ dataset, text: `${dataset.dsn}, ${error.message}` });
      });
    }
    messages.push(...(found?.messages.filter(({ rc }) => rc <= 4) ?? []));
    messages.push(
      ...differences.map((difference) =>
        message('volumeDiffers', {
          volser,
          difference: difference.text,
          repair: repairOf(library, volume, difference),
        }),
      ),
    );
    volumes.push({
      volser,
      path,
      datasets: datasets.length,
      status: differences.length > 0 ? 'BAD' : 'GOOD',
    });
  }
  return { ...outcomeOf(messages), volumes };
}

function repairOf(library: Library, { path }: ImagedVolume, { dataset }: Difference): string {
  if (!existsSync(path)) return 'Put the image back, or import it from where it lies now.';
  const twin = dataset && library.datasets.withDigestOf(dataset)[0];
  const source = twin
    ? `Copy it again from ${twin.dsn} on volume ${twin.volumes.join('+')}, file ${twin.fileSeq}, which has the same digest, or restore`
    : 'Restore';
  return `${source} the image from a backup. If it was changed on purpose, run: tapestack import "${path}"`;
}
