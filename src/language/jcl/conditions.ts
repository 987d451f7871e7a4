import { BadValue } from '../../core/bad-value.js';
import { subparameters } from './parameters.js';

/** Each compares the code in COND with the return code of an earlier step, in that order. */
const OPERATORS = {
  GT: (code, rc) => code > rc,
  GE: (code, rc) => code >= rc,
  EQ: (code, rc) => code === rc,
  NE: (code, rc) => code !== rc,
  LT: (code, rc) => code < rc,
  LE: (code, rc) => code <= rc,
} satisfies Record<string, (code: number, rc: number) => boolean>;

/** A COND parameter. The step is passed over if any of the tests is true. */
export interface Condition {
  tests: { code: number; operator: keyof typeof OPERATORS; step?: string }[];
  /** COND=ONLY runs a step only after an abend. No step abends here, so such a step never runs. */
  only: boolean;
}

export const ALWAYS: Condition = { tests: [], only: false };

export function parseCondition(value: string, earlierSteps: readonly string[]): Condition {
  const text = value.toUpperCase();
  const parts = /^\(\d/.test(text) ? [text] : subparameters(text).map((part) => part.value);
  const tests = parts
    .filter((part) => part !== 'EVEN' && part !== 'ONLY')
    .map((part) => {
      const [, code, operator = '', step] = /^\((\d{1,4}),(\w\w)(?:,([^,()]+))?\)$/.exec(part) ?? [];
      if (!(operator in OPERATORS))
        throw new BadValue(
          'write COND=(code,operator) or (code,operator,step), with GT, GE, EQ, NE, LT or LE',
        );
      if (step !== undefined && !earlierSteps.includes(step))
        throw new BadValue(`COND names ${step}, which is no earlier step`);
      return { code: Number(code), operator: operator as keyof typeof OPERATORS, step };
    });
  return { tests, only: parts.includes('ONLY') };
}

/** `ran` holds the earlier steps that were not passed over. */
export function isPassedOver(
  { tests, only }: Condition,
  ran: readonly { name: string | null; rc: number }[],
): boolean {
  if (only) return true;
  return tests.some(({ code, operator, step }) => {
    // A test that names no step applies to every earlier one.
    const tested = step === undefined ? ran : ran.filter(({ name }) => name === step);
    return tested.some(({ rc }) => OPERATORS[operator](code, rc));
  });
}
