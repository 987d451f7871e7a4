import type { Library } from '../catalog/library.js';
import type { Input } from '../copy/order.js';
import { present } from '../core/collections.js';
import type { Dataset, Section } from '../core/dataset.js';

/** Looks up where the bytes of a data set lie. */
export function inputOf(library: Library, dataset: Dataset): Input {
  const sections = dataset.pieces ?? sectionsOf(library, dataset);
  return {
    dataset,
    sections: sections.map((section) => ({
      image: present(library.volumes.image(section.volser)),
      ...section,
    })),
  };
}

function sectionsOf(library: Library, dataset: Dataset): Section[] {
  return library.sections.of(dataset).flatMap(({ volser, image }) => {
    if (!image) return [];
    const { position, offsetBytes, labelName, blocks, bytes } = image;
    return [{ volser, position, offsetBytes, labelName, blocks, bytes }];
  });
}
