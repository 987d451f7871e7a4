import type { Input } from '../../copy/assignment.js';
import type { Io } from '../../core/io.js';
import { Failure, type Message, message, messageId } from '../../core/messages.js';
import { labelNameOf } from '../../core/names.js';
import type { VolumePattern } from '../../core/volume-pattern.js';
import type { CatalogName } from '../../language/values.js';
import type { FoundVolume } from '../../volume/found-volume.js';
import { inputsOn, readNamedVolume } from '../../volume/read-volume.js';
import type { ExtractRequest } from './request.js';

export interface Chosen {
  inputs: Input[];
  /** Those of them that are only a section of a data set. */
  sections: Set<Input>;
  messages: Message[];
}

/** Finds the data sets that a name stands for, when no image is given. */
export type Lookup = (name: CatalogName, volume?: VolumePattern) => Input[];

export function chooseByName(
  { dsn, volume, files, salvage, shadow }: ExtractRequest,
  lookUp: Lookup,
): Chosen {
  if (!dsn || files || salvage || shadow !== undefined)
    throw Failure.of('badCall', {
      reason:
        'without an image, give a cataloged name with --dsn; --file, --salvage and --shadow need an image',
    });
  return { inputs: lookUp(dsn, volume), sections: new Set(), messages: [] };
}

export async function chooseOnImage(
  { files, dsn, volume, salvage, shadow }: ExtractRequest,
  image: string,
  io: Io,
): Promise<Chosen> {
  if (volume || dsn?.generationsBack !== undefined)
    throw Failure.of('badCall', {
      reason: '--volume and relative generations need the library, not an image',
    });
  const found = await readNamedVolume(io, image, { salvage, shadow });
  const all = inputsOn(found);
  const isNamed = ({ dataset, sections: [section] }: Input) =>
    // A full name finds the file whose label holds the end of it.
    !dsn ||
    dsn.mask.matches(dataset.dsn) ||
    (dsn.mask.isLiteral && dataset.dsn === section?.labelName && dataset.dsn === labelNameOf(dsn.mask.text));
  const isIn = ({ dataset }: Input, [from, to]: [number, number]) => {
    const number = dataset.fileSeq || dataset.id + 1;
    return number >= from && number <= to;
  };
  const inputs = all.filter(
    (input) => isNamed(input) && (files?.some((range) => isIn(input, range)) ?? true),
  );
  const unmet = (files ?? []).filter((range) => !all.some((input) => isIn(input, range)));
  const sections = new Set(
    inputs.filter(({ dataset }) => {
      const file = found.files[dataset.id]?.image;
      return file?.continues || file?.isContinuation;
    }),
  );

  // What was asked for by number or name, and is there, is not spoiled by what is wrong elsewhere.
  const isExact =
    !salvage &&
    inputs.length > 0 &&
    (files
      ? files.every(([, to]) => all.some((input) => isIn(input, [to, to])))
      : dsn?.mask.isLiteral === true);
  const findings = isExact
    ? damageElsewhere(found, inputs)
    : found.messages.filter(({ id }) => id !== messageId('longBlocks') && id !== messageId('datasetInDoubt'));
  const missing =
    inputs.length > 0
      ? unmet.map(([from, to]) =>
          message('nothingToExtract', { what: `file ${from === to ? from : `${from}-${to}`}` }),
        )
      : [];
  return { inputs, sections, messages: [...findings, ...missing] };
}

/** Damage in a chosen data set is reported when it is read. Any other is only mentioned. */
function damageElsewhere({ path, problem }: FoundVolume, inputs: Input[]): Message[] {
  const isHarmed = inputs.some(({ dataset }) => dataset.problem);
  return problem && !isHarmed ? [message('damagedElsewhere', { tape: path, problem })] : [];
}
