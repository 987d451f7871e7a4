import { printable } from '../../core/text.js';
import type { Values } from './checks.js';
import type { Attribute, Part } from './definition.js';

/** A stretch of one screen line. The column before it is its attribute's, and blank. */
export interface Span {
  column: number;
  width: number;
  attribute: Attribute;
  text: string;
  variable?: string;
}

/** `\x\` stands for as many x as make the line fill the window. */
const FILLER = /\\(.)\\/g;

export function layoutLine(parts: readonly Part[], values: Values, width: number): Span[] {
  // Fillers are found before variables go in, so that a value stays text whatever it holds.
  const pieces = parts.map(({ text, variable }) =>
    text
      .split(FILLER)
      .map((piece, index) =>
        index % 2 || variable
          ? piece
          : piece.replace(/&([A-Z]\w*)/g, (_, name: string) => printable(values[name] ?? '')),
      ),
  );
  let fillers = (pieces.flat().length - pieces.length) / 2;
  let spare = Math.max(
    0,
    width -
      pieces.reduce((sum, some) => sum + 1 + some.filter((_, index) => index % 2 === 0).join('').length, 0),
  );
  let column = 0;
  return parts.map(({ attribute, variable }, at) => {
    const filled = (pieces[at] ?? []).map((piece, index) => {
      if (index % 2 === 0) return piece;
      const share = Math.floor(spare / fillers--);
      spare -= share;
      return piece.repeat(share);
    });
    const start = column + 1;
    // A field that nothing ends runs to the edge of the window.
    const spanWidth = Math.max(
      0,
      Math.min(variable && at === parts.length - 1 ? Infinity : filled.join('').length, width - start),
    );
    column = start + spanWidth;
    return {
      column: start,
      width: spanWidth,
      attribute,
      variable,
      text: variable ? printable(values[variable] ?? '') : filled.join(''),
    };
  });
}

export function fitted({ text, width, attribute }: Span): string {
  if (text.length <= width) return attribute.isRight ? text.padStart(width) : text.padEnd(width);
  // An output field shows that it was cut.
  return attribute.type === 'OUTPUT' && width > 0 ? `${text.slice(0, width - 1)}>` : text.slice(0, width);
}

export function wrapped(text: string, width: number): string[] {
  return (text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S{${width}}`, 'g')) ?? []).map((line) =>
    line.trimEnd(),
  );
}
