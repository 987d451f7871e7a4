import { existsSync } from 'node:fs';
import type { ContainerName, VolumeImage } from '../core/dataset.js';
import type { Io } from '../core/io.js';
import { causeOf, isSystemError } from '../core/system-error.js';
import { CONTAINERS } from '../media/tape/containers.js';
import { readVolumeLabels } from '../media/tape/label-group.js';
import { findLabel, textField } from '../media/tape/labels.js';
import { TapeReader } from '../media/tape/reader.js';
import { DatasetFault, type Supervisor } from './order.js';

export const CHANGED = 'the image has changed since it was cataloged';

interface Mounted {
  close(): Promise<void>;
}

/** Keeps one volume mounted, so that its next data set costs no open and no read. */
export class Drive {
  private mounted: { path: string; medium: Mounted } | undefined;

  constructor(
    private readonly io: Io,
    private readonly requestMount: Supervisor['requestMount'] = () => Promise.resolve(undefined),
  ) {}

  mountTape(image: VolumeImage): Promise<TapeReader> {
    return this.mount(image, async ({ path, container, labels, labelVolser }) => {
      const reader = await TapeReader.open(this.io, path, CONTAINERS[container as ContainerName]);
      const vol1 = findLabel((await readVolumeLabels(reader, labels)).labels, 'VOL1');
      return { medium: reader, volser: labelVolser && vol1 && textField(vol1, 'volser') };
    });
  }

  async unload(): Promise<void> {
    const { mounted } = this;
    this.mounted = undefined;
    await mounted?.medium.close();
  }

  private async mount<Medium extends Mounted>(
    wanted: VolumeImage,
    open: (image: VolumeImage) => Promise<{ medium: Medium; volser: string | null | undefined }>,
  ): Promise<Medium> {
    if (this.mounted?.path === wanted.path) return this.mounted.medium as Medium;
    await this.unload();
    let image: VolumeImage | undefined = wanted;
    while (image && !existsSync(image.path)) image = await this.requestMount(image);
    if (!image) throw new DatasetFault(`volume ${wanted.volser}: its image ${wanted.path} is missing`);
    const { path, labelVolser } = image;
    const { medium, volser } = await open(image).catch((error: unknown) => {
      throw isSystemError(error)
        ? new DatasetFault(`volume ${wanted.volser}: ${path} cannot be read (${causeOf(error)})`)
        : error;
    });
    if ((volser ?? null) !== labelVolser) {
      await medium.close();
      throw new DatasetFault(
        `volume ${wanted.volser}, byte offset 0: ${path} ${volser ? `is labelled ${volser}` : 'has no volume label'}; ${CHANGED}`,
      );
    }
    this.mounted = { path: wanted.path, medium };
    return medium;
  }
}
