/** Below this, a loop costs less than a call into Node. */
const LOOP_BYTES = 256;

const views = new WeakMap<Buffer, DataView>();

function viewOf(bytes: Buffer): DataView {
  let view = views.get(bytes);
  if (!view) {
    view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    views.set(bytes, view);
  }
  return view;
}

/**
 * Does what `from.copy` does, for buffers that do not overlap. `copy` moves shared memory a byte at a time, at a
 * quarter of the speed, so this uses `fill`, which calls memcpy.
 */
export function copyBytes(
  from: Buffer,
  into: Buffer,
  intoAt: number,
  fromAt: number,
  fromEnd: number,
): number {
  const length = fromEnd - fromAt;
  if (length > LOOP_BYTES) {
    into.fill(from.subarray(fromAt, fromEnd), intoAt, intoAt + length);
    return length;
  }
  const source = viewOf(from);
  const target = viewOf(into);
  let i = 0;
  for (; i + 4 <= length; i += 4) target.setInt32(intoAt + i, source.getInt32(fromAt + i, true), true);
  for (; i < length; i++) target.setUint8(intoAt + i, source.getUint8(fromAt + i));
  return length;
}
