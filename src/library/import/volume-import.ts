import type { Library } from '../../catalog/library.js';
import type { StoredSection } from '../../catalog/section-store.js';
import { groupBy, present } from '../../core/collections.js';
import type { Dataset, SectionImage } from '../../core/dataset.js';
import { type Message, message } from '../../core/messages.js';
import { datasetOfFile, type FoundFile, type FoundVolume } from '../../volume/found-volume.js';
import { holdsTheSame, placeOf } from '../../volume/same-file.js';
import { joinChain, deriveFromSections } from './chains.js';
import { namesAgree, withKnown } from './matching.js';
import { identify, type ImportStatus } from './volume-identity.js';

type Known = StoredSection & { image: SectionImage };

export interface CatalogedVolume {
  volser: string;
  status: ImportStatus;
  /** The entries that this volume has brought or added to. */
  datasetIds: number[];
}

/** Brings the catalog in line with an image, whether it has seen it before or not. Call it in a transaction. */
export function catalogVolume(library: Library, found: FoundVolume, messages: Message[]): CatalogedVolume {
  const identity = identify(library, found, messages);
  const { volser } = identity;
  const known = new Map(
    library.sections.imagedOn(volser).map((section) => [placeOf(found.medium, section.image), section]),
  );
  const fresh: FoundFile[] = [];
  let hasChanged = false;
  library.volumes.put({ ...found, volser });

  for (const file of found.files) {
    const section = known.get(placeOf(found.medium, file.image));
    const image = section && updatedImage(section.image, file);
    if (!section || !image) fresh.push(file);
    else {
      known.delete(placeOf(found.medium, file.image));
      hasChanged = replaceImage(library, section, image, file.chainKey) || hasChanged;
    }
  }
  for (const section of known.values()) {
    const wasChanged =
      found.problem && section.image.position > found.files.length
        ? replaceImage(library, section, {
            ...section.image,
            problem: `file ${section.image.position}: it lies past the damage at ${found.problem}`,
          })
        : forget(library, section, messages);
    hasChanged ||= wasChanged;
  }

  const waiting = groupBy(
    fresh.length > 0 ? library.datasets.onVolume(volser) : [],
    ({ fileSeq }) => fileSeq,
  );
  const datasetIds = fresh.map(
    (file) => addFile(library, found, volser, file, waiting.get(file.fileSeq) ?? []).id,
  );
  const isUpdated = identity.status === 'UNCHANGED' && (hasChanged || fresh.length > 0);
  return { volser, status: isUpdated ? 'UPDATED' : identity.status, datasetIds };
}

/** What to keep of a file that was there before. Nothing if some other data has taken its place. */
function updatedImage(known: SectionImage, file: FoundFile): SectionImage | undefined {
  const { offsetBytes, problem } = file.image;
  // The digest from before the damage stays, to judge a restored image by.
  if (problem) return { ...known, offsetBytes, problem };
  const isSame = holdsTheSame(known, file);
  if (known.problem && !(isSame && known.sha256 === null)) return file.image;
  return isSame ? { ...known, offsetBytes, problem } : undefined;
}

function replaceImage(
  library: Library,
  section: Known,
  image: SectionImage,
  chainKey = section.chainKey,
): boolean {
  if (JSON.stringify(image) === JSON.stringify(section.image)) return false;
  place(library, present(library.datasets.byId(section.datasetId)), { ...section, chainKey, image });
  return true;
}

function place(library: Library, dataset: Dataset, section: StoredSection): Dataset {
  library.sections.put(section);
  const derived = deriveFromSections(library, dataset);
  return section.chainKey === null ? derived : joinChain(library, derived, section.chainKey);
}

function forget(library: Library, section: Known, messages: Message[]): true {
  const dataset = present(library.datasets.byId(section.datasetId));
  messages.push(message('datasetGone', { dsn: dataset.dsn, volser: section.volser }));
  if (!place(library, dataset, { ...section, chainKey: null, image: null }).hasImage)
    library.datasets.remove(dataset);
  return true;
}

/** `waiting` are the entries on this volume with the file's sequence number; an inventory may have brought one for it. */
function addFile(
  library: Library,
  { medium }: FoundVolume,
  volser: string,
  file: FoundFile,
  waiting: Dataset[],
): Dataset {
  const { dsorg, attributes, salvaged, volumeSeq, chainKey, image } = file;
  const isWaiting = (entry: Dataset) =>
    namesAgree(entry.dsn, image.labelName, medium) &&
    library.sections.of(entry).some((section) => section.volser === volser && !section.image);
  const listed = waiting.find(isWaiting);
  const own = datasetOfFile(volser, medium, file);
  own.cataloged = library.datasets.catalogedId(own.dsn) === undefined;
  const dataset = listed
    ? { ...listed, ...withKnown(listed, attributes), medium, dsorg, salvaged }
    : { ...own, id: library.datasets.add(own) };
  return place(library, dataset, { volser, datasetId: dataset.id, volumeSeq, chainKey, image });
}
