import { LIMITS } from '../../core/limits.js';
import type { Mistakes, Spot } from '../cards.js';
import type { JclStatement } from './statements.js';

/** `KEYWORD=value`, or a positional value, whose keyword is empty. */
export interface Parameter extends Spot {
  keyword: string;
  /** As written, with symbols replaced. */
  value: string;
}

/** Splits at the commas that are outside quotes and parentheses. Undefined if those do not pair up. */
function splitAtCommas(text: string): { text: string; at: number }[] | undefined {
  const parts = [{ text: '', at: 0 }];
  let depth = 0;
  let isQuoted = false;
  for (const [at, character] of text.split('').entries()) {
    if (character === "'") isQuoted = !isQuoted;
    else if (character === '(' && !isQuoted) depth++;
    else if (character === ')' && !isQuoted) depth--;
    if (depth < 0 || depth > LIMITS.nesting) return undefined;
    const last = parts.at(-1);
    if (character === ',' && depth === 0 && !isQuoted) parts.push({ text: '', at: at + 1 });
    else if (last) last.text += character;
  }
  return depth === 0 && !isQuoted ? parts : undefined;
}

function keywordAndValue(text: string): { keyword: string; value: string } {
  const [, keyword = '', value = text] = /^([A-Z$#@][\w$#@.]*)=([^]*)$/i.exec(text) ?? [];
  return { keyword: keyword.toUpperCase(), value };
}

export function parametersOf({ operands, spots, operation }: JclStatement, mistakes: Mistakes): Parameter[] {
  const parts = operands === '' ? [] : splitAtCommas(operands);
  if (!parts)
    mistakes.add(spots[0], 'jclError', {
      reason: `parentheses do not pair up, or are nested more than ${LIMITS.nesting} deep`,
    });
  const parameters = (parts ?? []).map(({ text, at }) => ({
    ...(spots[at] ?? operation),
    ...keywordAndValue(text),
  }));
  const seen = new Set<string>();
  for (const parameter of parameters.filter(({ keyword }) => keyword !== '')) {
    if (seen.has(parameter.keyword))
      mistakes.add(parameter, 'jclError', { reason: `${parameter.keyword} stands twice in this statement` });
    seen.add(parameter.keyword);
  }
  return parameters;
}

/** The subparameters of `(a,b,KEY=c)`, or the one of a value without parentheses. */
export function subparameters(value: string): { keyword: string; value: string }[] {
  const inner = /^\(([^]*)\)$/.exec(value)?.[1];
  return (splitAtCommas(inner ?? value) ?? [{ text: value }]).map(({ text }) => keywordAndValue(text));
}

export function unquoted(value: string): string {
  return /^'[^]*'$/.test(value) ? value.slice(1, -1).replaceAll("''", "'") : value;
}

/** The values that SET has given. */
export class Symbols {
  private readonly values = new Map<string, string>();

  constructor(user: string) {
    this.values.set('SYSUID', user.toUpperCase().slice(0, 8));
  }

  set(name: string, value: string): void {
    this.values.set(name, unquoted(value));
  }

  /** A symbol that is not set stays as it is. A dot after a symbol marks the end of its name, and is dropped. */
  substitute(text: string): string {
    const replaced = text.replace(
      /&&|&([A-Z$#@][A-Z0-9$#@]{0,7})(?![A-Z0-9$#@])\.?/gi,
      (all, name?: string) => this.values.get(name?.toUpperCase() ?? '') ?? all,
    );
    // A value made of other symbols could double with each SET, so it is cut just past the length that is refused.
    return replaced.slice(0, LIMITS.cardCharacters + 1);
  }
}

export function unsetSymbolIn(text: string): string | undefined {
  return /&[A-Z$#@][A-Z0-9$#@]*/i.exec(text.replaceAll('&&', ''))?.[0].toUpperCase();
}
