import type { Dataset } from '../core/dataset.js';
import { MIGRATED } from '../core/names.js';
import type { VolumePattern } from '../core/volume-pattern.js';
import type { CatalogView } from './catalog-view.js';

/** Tapes that data sets chain together. Disks are never such a set, whatever spans them. */
export class VolumeSets {
  private readonly chained = new Map<string, boolean>();

  constructor(private readonly catalog: CatalogView) {}

  /** Every data set on these volumes and on the rest of their sets, once. */
  datasetsOn(patterns: readonly VolumePattern[]): Iterable<Dataset> {
    const seen = new Set(patterns.flatMap((pattern) => this.catalog.volumes.matching(pattern)));
    const datasets = new Map<number, Dataset>();
    for (let volsers = [...seen]; volsers.length > 0;) {
      const further: string[] = [];
      for (const dataset of this.catalog.datasets.onVolumes(volsers)) {
        datasets.set(dataset.id, dataset);
        for (const volser of chains(dataset) ? dataset.volumes : []) {
          if (!seen.has(volser)) further.push(volser);
          seen.add(volser);
        }
      }
      volsers = further;
    }
    return datasets.values();
  }

  liesOnMultiVolumeSet(dataset: Dataset): boolean {
    const [volser = ''] = dataset.volumes;
    if (dataset.volumes.length > 1) return true;
    if (dataset.medium === 'DISK' || volser === MIGRATED) return false;
    if (!this.chained.has(volser))
      this.chained.set(volser, this.catalog.datasets.onVolume(volser).some(chains));
    return this.chained.get(volser) === true;
  }
}

const chains = ({ medium, volumes }: Dataset) =>
  medium === 'TAPE' && volumes.length > 1 && !volumes.includes(MIGRATED);
