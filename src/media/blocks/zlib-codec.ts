import { constants, createDeflate, createInflate, deflateSync, inflateSync } from 'node:zlib';
import { isSystemError } from '../../core/system-error.js';

/** Faster than Hercules's default of 4. Business records come out no larger than from it, program text 4% larger. */
const LEVEL = 3;

/** The result needs `room` bytes or more. */
export const NO_ROOM = -1;
export const CORRUPT = -2;

/** Turns one block into another, straight into `into`. Gives the new length, NO_ROOM or CORRUPT. */
export type Codec = (
  from: Buffer,
  fromAt: number,
  length: number,
  into: Buffer,
  intoAt: number,
  room: number,
) => number;

interface NativeStream {
  _writeState?: Uint32Array;
  _handle?: {
    reset(): void;
    writeSync?: (flush: number, ...buffers: Parameters<Codec>) => void;
    onerror: () => void;
  };
}

/**
 * Node's public calls build a stream and a buffer for each block, which halves the speed of inflating.
 * Its native handle can be reused, but is not a public interface, so the public calls stand by.
 */
function reusing(stream: object): Codec | undefined {
  const native = stream as NativeStream;
  const { _handle: handle, _writeState: state } = native;
  const write = handle?.writeSync?.bind(handle);
  if (!handle || !write || !state) return undefined;
  let failed = false;
  handle.onerror = () => (failed = true);
  return (from, fromAt, length, into, intoAt, room) => {
    failed = false;
    native._handle?.reset();
    write(constants.Z_FINISH, from, fromAt, length, into, intoAt, room);
    if (failed) return CORRUPT;
    if (state[0] === 0) return NO_ROOM;
    return state[1] === 0 ? room - (state[0] ?? 0) : CORRUPT;
  };
}

function allocating(convert: (block: Buffer, maxOutputLength: number) => Buffer): Codec {
  return (from, fromAt, length, into, intoAt, room) => {
    try {
      const result = convert(from.subarray(fromAt, fromAt + length), room);
      return result.length < room ? result.copy(into, intoAt) : NO_ROOM;
    } catch (error) {
      return isSystemError(error, 'ERR_BUFFER_TOO_LARGE') ? NO_ROOM : CORRUPT;
    }
  };
}

export const publicCodecs = {
  inflate: allocating((block, maxOutputLength) => inflateSync(block, { maxOutputLength })),
  deflate: allocating((block, maxOutputLength) => deflateSync(block, { level: LEVEL, maxOutputLength })),
};

export const inflate = reusing(createInflate()) ?? publicCodecs.inflate;
export const deflate = reusing(createDeflate({ level: LEVEL })) ?? publicCodecs.deflate;
