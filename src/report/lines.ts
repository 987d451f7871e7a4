import type { Message } from '../core/messages.js';
import { printable } from '../core/text.js';

export type Lines = Iterable<string>;

const CHUNK_CHARACTERS = 1 << 16;

/** Each message, and under it what to do; once for a row of messages that share it. */
export function* messageLines(messages: readonly Message[]): Generator<string, void> {
  for (const [index, { id, text, action }] of messages.entries()) {
    yield `${id} ${printable(text)}`;
    if (action && action !== messages[index + 1]?.action)
      yield `${' '.repeat(id.length)} ${printable(action)}`;
  }
}

/** Parts with a blank line between them. Empty ones leave no trace. */
export function* paragraphs(...parts: Lines[]): Generator<string, void> {
  let hasBegun = false;
  for (const part of parts) {
    let isFirst = true;
    for (const line of part) {
      if (isFirst && hasBegun) yield '';
      [isFirst, hasBegun] = [false, true];
      yield line;
    }
  }
}

/** Lines joined into pieces of a size worth writing. */
export function* chunksOf(lines: Lines): Generator<string, void> {
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}
