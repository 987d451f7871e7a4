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
function split(text: string): { text: string; at: number }[] | undefined {
  const parts = [{ text: '', at: 0 }];
  let [depth, isQuoted] = [0, false];
  for (const [at, character] of text.split('').entries()) {
    if (character === "'") isQuoted = !isQuoted;
    else if (!isQuoted) depth += Number(character === '(') - Number(character === ')');
    if (depth < 0 || depth > LIMITS.nesting) return undefined;
    const last = parts.at(-1);
    if (character === ',' && depth === 0 && !isQuoted) parts.push({ text: '', at: at + 1 });
    else if (last) last.text += character;
  }
  return depth === 0 && !isQuoted ? parts : undefined;
}

function keyed(text: string): { keyword: string; value: string } {
  const [, keyword = '', value = text] = /^([A-Z$#@][\w$#@.]*)=([^]*)$/i.exec(text) ?? [];
  return { keyword: keyword.toUpperCase(), value };
}

export function parametersOf({ operands, spots, operation }: JclStatement, mistakes: Mistakes): Parameter[] {
  const parts = operands === '' ? [] : split(operands);
  if (!parts)
    mistakes.add(spots[0], 'jclError', {
      reason: `parentheses do not pair up, or are nested more than ${LIMITS.nesting} deep`,
    });
  const parameters = (parts ?? []).map(({ text, at }) => ({ ...(spots[at] ?? operation), ...keyed(text) }));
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
  return (split(inner ?? value) ?? [{ text: value }]).map(({ text }) => keyed(text));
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

  /** A symbol that is not set stays as it is. A dot after one only ends its name. */
  substitute(text: string): string {
    const replaced = text.replace(
      /&&|&([A-Z$#@][A-Z0-9$#@]{0,7})(?![A-Z0-9$#@])\.?/gi,
      (all, name?: string) => this.values.get(name?.toUpperCase() ?? '') ?? all,
    );
    // Symbols made of symbols could double a value with each SET.
    return replaced.slice(0, LIMITS.cardCharacters + 1);
  }
}

export function unsetSymbolIn(text: string): string | undefined {
  return /&[A-Z$#@][A-Z0-9$#@]*/i.exec(text.replaceAll('&&', ''))?.[0].toUpperCase();
}
