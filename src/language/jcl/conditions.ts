import { BadValue } from '../../core/bad-value.js';
import { subparameters } from './parameters.js';

const OPERATORS = { GT: [1], GE: [1, 0], EQ: [0], NE: [1, -1], LT: [-1], LE: [-1, 0] };

/** COND says when a step is passed over. */
export interface Condition {
  tests: { code: number; operator: keyof typeof OPERATORS; step?: string }[];
  /** The step is to run only after an abend, and no step here has one. */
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
  return (
    only ||
    tests.some(({ code, operator, step }) =>
      ran.some(
        ({ name, rc }) => (step ?? name) === name && OPERATORS[operator].includes(Math.sign(code - rc)),
      ),
    )
  );
}
