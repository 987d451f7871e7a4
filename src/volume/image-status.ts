import type { ImagedVolume } from '../core/dataset.js';
import { type FileStatus, fileStatus } from '../core/file-identity.js';
import { Failure } from '../core/messages.js';
import { laterPartsOf } from '../media/dasd/ckd.js';
import { shadowFilesOf } from '../media/dasd/shadow-files.js';

/** The status of a volume's file. The stamp of a disk covers its shadow files and further parts too. */
export function imageStatus({
  path,
  medium,
  shadow,
}: Pick<ImagedVolume, 'path' | 'medium' | 'shadow'>): FileStatus | undefined {
  const status = fileStatus(path);
  if (!status || medium !== 'DISK') return status;
  try {
    const others = [...laterPartsOf(path), ...shadowFilesOf(path, shadow)];
    return { ...status, stamp: [status.stamp, ...others.map((other) => fileStatus(other)?.stamp)].join() };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    // A disk whose shadow files are in doubt is not as it was when it could be read.
    return { ...status, stamp: `${status.stamp},?` };
  }
}
