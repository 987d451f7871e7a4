import { mapImage, type MapResult, NO_MAP } from '../job/map.js';
import { call, type Options } from './call.js';

/** Reads one image from end to end. It needs no library. */
export function map(path: string, options: Options = {}): Promise<MapResult> {
  return call<MapResult>(options, NO_MAP, ({ environment }) => mapImage(environment.io, path));
}
