import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { Site } from './site.js';
import { blocks } from './tapes.js';

export const PERM = { expires: ' 99365' };
export const EXPIRED = { created: ' 94100', expires: ' 95100' };
export const MOVE = ' COPY CAT=RECAT,TMSINPUT=SCRATCH,ADDXDAY=0';

/** A site with one imported tape, A00001, that holds PAY.MASTER. */
export function oneTape(dates = PERM) {
  const site = new Site();
  const master = { dsn: 'PAY.MASTER', data: blocks(3), ...dates };
  const path = site.tape('A00001', [master]);
  site.import();
  return { site, master, path, copy: site.path('tapelib/volumes/T00001.aws') };
}

/** The images that hold every block of a data set, by their bytes alone. */
export function holders(site, { data }) {
  const images = readdirSync(site.folder, { recursive: true }).filter((name) => name.endsWith('.aws'));
  return images.filter((name) => data.every((block) => site.read(name).includes(block))).sort();
}

/** Changes one byte of a data set, or with an `offset` below 0 of the frame before its second block. */
export function spoil(path, { data }, offset = 9) {
  const bytes = readFileSync(path);
  bytes[bytes.indexOf(data[1]) + offset] ^= 0xff;
  writeFileSync(path, bytes);
  utimesSync(path, 1, 1);
}

export const refusals = (site, operands) =>
  site.run(` ERASE ${operands}`).erased.map(({ refused }) => refused);
export const expired = (site) => site.json(['volumes', '--expired']).volumes.map(({ volser }) => volser);
export const update = (site, change) => site.json(['sql', '--update', `UPDATE datasets SET ${change}`]);
export const rows = (site, query) => site.json(['sql', query]).rows.map(Object.values);
