import { type Io, type OpenMode, withFile } from '../../core/io.js';
import { Failure } from '../../core/messages.js';
import { openCckd } from './cckd.js';
import { CkdDisk } from './ckd.js';
import { DEVICES } from './devices.js';
import { type Disk, DiskDamage } from './disk.js';
import { findShadow } from './find-shadow.js';

const FORMATS = { CKD_P370: 'CKD', CKD_P064: 'CKD64', CKD_C370: 'CCKD', CKD_C064: 'CCKD64' } as const;
const MAX_SLOT_BYTES = 65_536;
const MIN_SLOT_BYTES = 512;
const MAX_HEADS = 255;

/** Undefined if the file is no disk image. One that is only part of a volume is refused, never taken for the whole. */
export async function openDisk(io: Io, path: string, mode: OpenMode = 'read'): Promise<Disk | undefined> {
  const header = Buffer.alloc(20);
  await withFile(io, path, 'read', (file) => file.read(header, 0));
  const identifier = header.toString('latin1', 0, 8);
  if (!/^(CKD|FBA)_[PCS](370|064)$/.test(identifier)) return undefined;
  if (identifier.startsWith('FBA')) throw Failure.of('fixedBlockDisk', { path });
  if (identifier[4] === 'S')
    throw Failure.of('shadowed', {
      path,
      why: 'is a shadow file, and holds only the tracks that were changed',
    });
  const shadow = findShadow(path);
  if (shadow)
    throw Failure.of('shadowed', {
      path,
      why: `lies under the shadow file ${shadow}, so it may be out of date`,
    });

  const format = FORMATS[identifier as keyof typeof FORMATS];
  const heads = header.readUInt32LE(8);
  const slotBytes = header.readUInt32LE(12);
  const deviceCode = header.readUInt8(16);
  const device = DEVICES[deviceCode];
  try {
    if (
      !device ||
      heads < 1 ||
      heads > MAX_HEADS ||
      slotBytes < MIN_SLOT_BYTES ||
      slotBytes > MAX_SLOT_BYTES
    ) {
      throw new DiskDamage('byte offset 8: its header describes no known device');
    }
    const geometry = { deviceCode, device, heads, slotBytes };
    if (format === 'CKD' || format === 'CKD64') return await CkdDisk.open(io, path, mode, format, geometry);
    const file = await io.open(path, 'read');
    return await openCckd(file, format, geometry).catch(async (error: unknown) => {
      await file.close();
      throw error;
    });
  } catch (error) {
    if (!(error instanceof DiskDamage)) throw error;
    throw Failure.of('diskDamaged', { disk: path, problem: error.message });
  }
}
