import {
  constants,
  createDeflate,
  createInflate,
  deflateSync,
  inflateSync,
  type ZlibOptions,
} from 'node:zlib';
import { isSystemError } from '../../core/system-error.js';

/** Hercules's default. */
const THOROUGH = { level: 4 };
/** A third faster. Business records come out about as small, program text 15% larger. */
const QUICK = { level: 1, windowBits: 13 };
/** How much larger a block may come out, for the sake of speed. */
const QUICK_ALLOWANCE = 1.015;
/** A shorter block says too little about its neighbours. */
const TRIAL_BYTES = 2048;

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

const publicDeflate = (options: ZlibOptions) =>
  allocating((block, maxOutputLength) => deflateSync(block, { ...options, maxOutputLength }));

export const publicCodecs = {
  inflate: allocating((block, maxOutputLength) => inflateSync(block, { maxOutputLength })),
  deflate: publicDeflate(THOROUGH),
};

export const inflate = reusing(createInflate()) ?? publicCodecs.inflate;
export const deflate = reusing(createDeflate(THOROUGH)) ?? publicCodecs.deflate;
const quickDeflate = reusing(createDeflate(QUICK)) ?? publicDeflate(QUICK);

/** For a run of neighbouring blocks: it packs the first long one both ways, and so chooses for the rest. */
export function choosingDeflate(): Codec {
  let chosen: Codec | undefined;
  return (from, fromAt, length, into, intoAt, room) => {
    if (chosen || length < TRIAL_BYTES) return (chosen ?? deflate)(from, fromAt, length, into, intoAt, room);
    const quick = quickDeflate(from, fromAt, length, into, intoAt, room);
    const thorough = deflate(from, fromAt, length, into, intoAt, room);
    const sizeOf = (result: number) => (result === NO_ROOM ? room : result);
    chosen = sizeOf(quick) <= QUICK_ALLOWANCE * sizeOf(thorough) ? quickDeflate : deflate;
    return thorough;
  };
}
