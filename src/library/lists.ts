import type { Library } from '../catalog/library.js';
import type { VolumeSummary } from '../catalog/volume-store.js';
import type { Dataset } from '../core/dataset.js';
import type { Day } from '../core/dates.js';
import type { Mask } from '../core/mask.js';
import { message, type Outcome, outcomeOf } from '../core/messages.js';
import type { VolumePattern } from '../core/volume-pattern.js';
import { type JobSummary, summaryOf } from './job-list.js';

export interface ListResult extends Outcome {
  datasets: Dataset[];
}

export interface VolumesResult extends Outcome {
  volumes: VolumeSummary[];
}

export interface JobsResult extends Outcome {
  jobs: JobSummary[];
}

const noteIfEmpty = (rows: unknown[], what: string) =>
  outcomeOf(rows.length > 0 ? [] : [message('nothingToShow', { what })]);

export function listDatasets(library: Library, mask: Mask): ListResult {
  const datasets = library.database.snapshot(() => [...library.datasets.listed(mask)]);
  return { ...noteIfEmpty(datasets, `data sets that match ${mask.text}`), datasets };
}

/** With `expiredBy`, only volumes on which every data set has a date, and has reached it by that day. */
export function listVolumes(library: Library, pattern: VolumePattern, expiredBy?: Day): VolumesResult {
  const volumes = library.volumes
    .summaries(pattern.low, pattern.high)
    .filter(
      ({ volser, expires }) =>
        pattern.matches(volser) && (!expiredBy || (expires !== null && expires <= expiredBy)),
    );
  return {
    ...noteIfEmpty(volumes, expiredBy ? 'volumes on which everything has expired' : 'volumes that match'),
    volumes,
  };
}

export function listJobs(library: Library, mask: Mask): JobsResult {
  const jobs = library.jobs
    .all()
    .filter(({ name }) => mask.matches(name))
    .map((record) => summaryOf(library, record));
  return { ...noteIfEmpty(jobs, 'jobs'), jobs };
}
