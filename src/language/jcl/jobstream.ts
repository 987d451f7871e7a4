import { BadValue } from '../../core/bad-value.js';
import { LIMITS } from '../../core/limits.js';
import { nearest } from '../../core/nearest.js';
import { alternatives } from '../../core/text.js';
import { type Card, excerpt, type Mistakes, type Spot } from '../cards.js';
import type { ParsedOperand } from '../parser.js';
import { ALWAYS, type Condition, parseCondition } from './conditions.js';
import {
  type Allocation,
  allocationOf,
  BadParameter,
  findParameter,
  IGNORED_ON_DD,
  isDummy,
  tapeOperands,
  USED_ON_DD,
  valueOf,
} from './dd.js';
import { type Parameter, parametersOf, subparameters, Symbols, unquoted } from './parameters.js';
import { type JclStatement, readStatements } from './statements.js';

export type Program = 'TAPESTACK' | 'TAPEAUD' | 'RAIPWG' | 'IMASZAP';

export interface JclStep extends Spot {
  name: string | null;
  program: Program;
  /** As the EXEC statement spells it. */
  pgm: string;
  parm?: Parameter;
  condition: Condition;
  /** By DD name. Only SYSIN can be a concatenation. */
  dds: Map<string, Allocation[]>;
  /** The operands of COPY that a TAPEOUT DD stands for, or `dummy` for DD DUMMY, which writes no tape. */
  tapeOut?: Spot & { operands: ParsedOperand[] | 'dummy' };
}

export interface Jobstream {
  name?: string;
  steps: JclStep[];
  /** The cards that are in-stream data. */
  dataCards: Set<number>;
}

/** The names that PGM= takes. Nothing else can be run: a jobstream never starts a program of the host. */
const PROGRAMS: Record<string, Program> = {
  TAPESTACK: 'TAPESTACK',
  FATSCOPY: 'TAPESTACK',
  TAPEAUD: 'TAPEAUD',
  FATAUDIT: 'TAPEAUD',
  RAIPWG: 'RAIPWG',
  IMASZAP: 'IMASZAP',
  AMASPZAP: 'IMASZAP',
};
const DD_NAMES: Record<Program, string[]> = {
  TAPESTACK: ['SYSIN', 'SYSPRINT', 'TAPEOUT', 'AUDIT'],
  TAPEAUD: ['SYSIN', 'SYSPRINT', 'AUDIT'],
  RAIPWG: ['SYSIN', 'SYSPRINT', 'SYSOUT'],
  IMASZAP: ['SYSIN', 'SYSPRINT'],
};
/** Program libraries and dumps, which mean nothing here. */
const IGNORED_DD_NAMES = /^(JOBLIB|STEPLIB|SYSLIB|SYSUDUMP|SYSABEND|SYSMDUMP|CEEDUMP)$/;
const IGNORED_ON_EXEC = 'REGION REGIONX MEMLIMIT TIME ACCT ADDRSPC DPRTY DYNAMNBR PERFORM RD'.split(' ');
const IGNORED_ON_JOB = [
  ...IGNORED_ON_EXEC,
  ...'CLASS MSGCLASS MSGLEVEL NOTIFY USER GROUP PASSWORD PRTY LINES BYTES PAGES CARDS SCHENV SYSAFF SYSTEM JESLOG'.split(
    ' ',
  ),
];
const NAME = /^[A-Z$#@][A-Z0-9$#@]{0,7}$/;
/** What to do instead of a statement or parameter that is not supported. */
const HINTS: Record<string, string> = {
  TYPRUN: 'run --sim simulates a job',
  RESTART: 'tapestack restart goes on with a job',
  PROC: 'write out the steps',
  IF: 'use COND',
};

/** Whatever is not supported, and would change the outcome, is added to `mistakes`. */
export function readJobstream(cards: readonly Card[], user: string, mistakes: Mistakes): Jobstream {
  const reader = new JobReader(new Symbols(user), mistakes);
  const statements = readStatements(cards, mistakes);
  for (const statement of statements) reader.read(statement);
  if (!statements.some(({ operation }) => operation.text === 'EXEC'))
    mistakes.add(undefined, 'jclError', { reason: 'the job has no EXEC statement' });
  return {
    name: reader.name,
    steps: reader.steps,
    dataCards: new Set(statements.flatMap(({ data = [] }) => data.map(({ number }) => number))),
  };
}

class JobReader {
  name: string | undefined;
  readonly steps: JclStep[] = [];
  private readonly stepNames: string[] = [];
  private jobCondition = ALWAYS;
  /** Undefined before the first EXEC. Null after an EXEC that was refused, whose DD statements cannot be checked. */
  private step: JclStep | null | undefined;
  private ddName = '';

  constructor(
    private readonly symbols: Symbols,
    private readonly mistakes: Mistakes,
  ) {}

  read(statement: JclStatement): void {
    const { name, operation } = statement;
    try {
      if (name.text !== '' && !NAME.test(name.text)) {
        this.refuse(
          name,
          `${excerpt(name.text)} is not a name of 1 to 8 letters, digits or $#@ that starts with no digit`,
        );
      }
      if (operation.text === 'OUTPUT' || operation.text === 'EXPORT') return;
      if (!/^(JOB|EXEC|DD|SET)$/.test(operation.text))
        throw new BadParameter(operation, notSupported('statement', operation.text));
      const parameters = parametersOf(statement, this.mistakes).map((parameter) =>
        this.substituted(parameter),
      );
      if (operation.text === 'JOB') this.job(statement, parameters);
      else if (operation.text === 'EXEC') this.exec(statement, parameters);
      else if (operation.text === 'DD') this.dd(statement, parameters);
      else for (const parameter of parameters) this.set(parameter);
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      this.refuse(error instanceof BadParameter ? error.at : operation, error.message);
    }
  }

  private substituted(parameter: Parameter): Parameter {
    const value = this.symbols.substitute(parameter.value);
    if (value.length > LIMITS.cardCharacters)
      throw new BadParameter(
        parameter,
        `with its symbols, this is longer than ${LIMITS.cardCharacters} characters`,
      );
    return { ...parameter, value };
  }

  private set(parameter: Parameter): void {
    const { keyword, value } = parameter;
    if (!NAME.test(keyword))
      throw new BadParameter(parameter, 'write SET NAME=value, with a name of 1 to 8 characters');
    const [placeholder] = /^\?\w+\?$/.exec(unquoted(value)) ?? [];
    if (placeholder) this.mistakes.add(parameter, 'placeholderLeft', { placeholder, symbol: keyword });
    this.symbols.set(keyword, value);
  }

  private job({ name, operation }: JclStatement, parameters: Parameter[]): void {
    if (this.name !== undefined || this.step !== undefined)
      throw new BadParameter(operation, 'a file holds one job, and JOB is its first statement');
    if (name.text === '') throw new BadParameter(operation, 'JOB needs a name, straight after the //');
    this.name = name.text;
    this.refuseUnknown(parameters, ['', 'COND', ...IGNORED_ON_JOB]);
    this.jobCondition = this.conditionIn(parameters);
  }

  private exec({ name, operation }: JclStatement, parameters: Parameter[]): void {
    const pgm = findParameter(parameters, 'PGM');
    const stepCondition = this.conditionIn(parameters);
    this.step = null;
    this.ddName = '';
    if (this.stepNames.includes(name.text)) this.refuse(name, `there is a step ${name.text} already`);
    if (name.text !== '') this.stepNames.push(name.text);
    if (!pgm) throw new BadParameter(operation, 'EXEC needs PGM=; procedures are not supported');
    if (this.steps.length === LIMITS.steps)
      throw new BadParameter(operation, `a job has at most ${LIMITS.steps} steps`);
    this.refuseUnknown(parameters, ['PGM', 'PARM', 'COND', ...IGNORED_ON_EXEC]);
    const spelling = valueOf(pgm).toUpperCase();
    const program = Object.hasOwn(PROGRAMS, spelling) ? PROGRAMS[spelling] : undefined;
    if (!program)
      throw new BadParameter(
        pgm,
        `there is no program ${excerpt(spelling)}; the programs are ${alternatives(Object.keys(PROGRAMS))}`,
      );
    const parm = findParameter(parameters, 'PARM');
    const parmText =
      parm &&
      subparameters(valueOf(parm))
        .map(({ keyword, value }) => (keyword ? `${keyword}=${value}` : unquoted(value)))
        .join(',');
    const condition = { ...stepCondition, tests: [...this.jobCondition.tests, ...stepCondition.tests] };
    const { card, column } = operation;
    this.step = {
      card,
      column,
      name: name.text || null,
      program,
      pgm: spelling,
      condition,
      dds: new Map(),
      ...(parm && parmText && { parm: { ...parm, value: parmText } }),
    };
    this.steps.push(this.step);
  }

  private dd({ name, operation, data }: JclStatement, parameters: Parameter[]): void {
    const { step } = this;
    const isConcatenated = name.text === '';
    this.ddName = name.text || this.ddName;
    if (step === null || IGNORED_DD_NAMES.test(this.ddName)) return;
    if (!step) throw new BadParameter(operation, 'this DD statement stands before the first EXEC');
    this.refuseUnknown(
      parameters.filter(({ keyword, value }) => keyword !== '' || !/^(\*|DATA|DUMMY)$/i.test(value)),
      [...USED_ON_DD, ...IGNORED_ON_DD],
    );
    if (!DD_NAMES[step.program].includes(this.ddName)) {
      if (isDummy(parameters) || findParameter(parameters, 'SYSOUT')) return;
      throw new BadParameter(
        name,
        `${step.pgm} does not use a DD ${this.ddName}; it uses ${alternatives(DD_NAMES[step.program])}`,
      );
    }
    if (isConcatenated && this.ddName !== 'SYSIN')
      throw new BadParameter(name, 'only SYSIN can be concatenated');
    if (!isConcatenated && step.dds.has(this.ddName))
      throw new BadParameter(name, `this step has a DD ${this.ddName} already`);
    const allocations = step.dds.get(this.ddName) ?? [];
    step.dds.set(this.ddName, allocations);
    if (this.ddName === 'TAPEOUT') {
      step.tapeOut = {
        card: name.card,
        column: name.column,
        operands: isDummy(parameters) ? 'dummy' : tapeOperands(parameters),
      };
      return;
    }
    const cards = findParameter(parameters, 'SYMBOLS')
      ? data?.map((card) => ({ ...card, text: this.symbols.substitute(card.text) }))
      : data;
    allocations.push(allocationOf(name, parameters, cards));
  }

  private conditionIn(parameters: Parameter[]): Condition {
    const parameter = findParameter(parameters, 'COND');
    try {
      return parameter ? parseCondition(valueOf(parameter), this.stepNames) : ALWAYS;
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      this.refuse(parameter, error.message);
      return ALWAYS;
    }
  }

  private refuseUnknown(parameters: Parameter[], known: string[]): void {
    for (const parameter of parameters.filter(({ keyword }) => !known.includes(keyword))) {
      const word = parameter.keyword || parameter.value;
      const near = nearest(word, known.filter(Boolean));
      const suggestion = near && !(word in HINTS) ? `; did you mean ${near}` : '';
      this.refuse(parameter, notSupported('parameter', word) + suggestion);
    }
  }

  private refuse(at: Spot | undefined, reason: string): void {
    this.mistakes.add(at, 'jclError', { reason });
  }
}

function notSupported(kind: 'statement' | 'parameter', word: string): string {
  const hint = Object.hasOwn(HINTS, word) ? `; ${HINTS[word]}` : '';
  return `the ${kind} ${excerpt(word)} is not supported${hint}`;
}
