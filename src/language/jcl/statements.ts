import { present } from '../../core/collections.js';
import type { Card, Mistakes, Spot } from '../cards.js';
import type { Word } from '../parser.js';

/** A statement with its continuations joined. */
export interface JclStatement {
  /** Empty if it has none. */
  name: Word;
  operation: Word;
  operands: string;
  /** Where each character of `operands` stands. */
  spots: Spot[];
  /** For `DD *` and `DD DATA`: the cards that follow. */
  data?: Card[];
}

const STATEMENT = /^\/\/(\S*)( +)(\S+) */;
/** A quoted text that fills a card runs through column 71, and resumes in column 16 of the next card. */
const LAST_COLUMN = 71;
const RESUMING_COLUMN = 16;

export function isJobstream(cards: readonly Card[]): boolean {
  const first = cards.find(({ text }) => text !== '' && !/^\/?\*/.test(text));
  return first !== undefined && first.text.trimStart().startsWith('//');
}

export function readStatements(cards: readonly Card[], mistakes: Mistakes): JclStatement[] {
  const statements: JclStatement[] = [];
  // The cards still to be read, with the next one last, so that it can be popped or put back.
  const rest = cards.toReversed();
  while (rest.length > 0) {
    const card = present(rest.pop());
    const { number, text } = card;
    const word = (spelling: string, column: number): Word => ({
      card: number,
      column,
      text: spelling.toUpperCase(),
    });
    const isComment = /^\/\/?\*/.test(text) || (text.startsWith('*') && statements.length === 0);
    if (text === '' || isComment) continue;
    if (text === '//') {
      const more = rest.findLast((other) => other.text !== '' && !/^\/\/?\*?$|^\/\/\*/.test(other.text));
      if (more)
        mistakes.add({ card: more.number, column: 1 }, 'jclError', {
          reason: 'this card follows the // that ends the job',
        });
      break;
    }
    if (!text.trimStart().startsWith('//')) {
      // Cards with no DD statement before them are SYSIN.
      rest.push(card);
      statements.push({
        name: word('SYSIN', 1),
        operation: word('DD', 1),
        operands: '*',
        spots: [word('', 1)],
        data: takeData(rest, /^\/[/*]/),
      });
      continue;
    }
    const [head, name = '', blanks = '', operation = ''] = STATEMENT.exec(text) ?? [];
    if (head === undefined) {
      mistakes.add(word('', 1), 'jclError', {
        reason: 'a statement starts with // in column 1, and has an operation such as EXEC or DD',
      });
      continue;
    }
    const statement: JclStatement = {
      name: word(name, 3),
      operation: word(operation, 3 + name.length + blanks.length),
      operands: '',
      spots: [],
    };
    readOperands(statement, card, head.length, rest, mistakes);
    const dataKind = /^(\*|DATA)(,|$)/i.exec(statement.operands)?.[1];
    if (statement.operation.text === 'DD' && dataKind)
      statement.data = takeData(rest, delimiterOf(statement.operands, dataKind));
    statements.push(statement);
  }
  return statements;
}

/** Operands end at a blank outside quotes. After a comma, or inside quotes, they continue on the next card. */
function readOperands(
  statement: JclStatement,
  first: Card,
  from: number,
  rest: Card[],
  mistakes: Mistakes,
): void {
  let isQuoted = false;
  let card = first;
  let at = from;
  for (;;) {
    const { number, text } = card;
    for (; at < text.length && (isQuoted || text[at] !== ' '); at++) {
      const character = text.charAt(at).replace(/[‘’]/, "'");
      // A last character in column 72 only marks the card as continued.
      const isContinuationMark = at === LAST_COLUMN && text.length === LAST_COLUMN + 1 && character !== "'";
      if (isQuoted && isContinuationMark) break;
      if (character === "'") isQuoted = !isQuoted;
      statement.operands += character;
      statement.spots.push({ card: number, column: at + 1 });
    }
    const comment = text.slice(at).trimStart();
    if (!isQuoted && /^,?[A-Z]+=/i.test(comment) && statement.operation.text !== 'IF') {
      mistakes.add({ card: number, column: text.length - comment.length + 1 }, 'operandInComment', {
        text: comment.slice(0, 60),
      });
    }
    if (!isQuoted && !statement.operands.endsWith(',')) return;
    while (rest.at(-1)?.text.startsWith('//*')) rest.pop();
    const next = rest.at(-1);
    if (!next || !/^\/\/ +(?!(DD|EXEC|SET) )\S/i.test(next.text)) {
      statement.operands = statement.operands.replace(/,$/, '') + (isQuoted ? "'" : '');
      return mistakes.add({ card: number, column: at }, 'jclError', {
        reason: isQuoted
          ? 'a quote is not closed'
          : 'this comma promises more operands, but no continuation card follows',
      });
    }
    card = next;
    rest.pop();
    const textStart = card.text.search(/(?<= )\S/);
    at = isQuoted ? Math.min(RESUMING_COLUMN - 1, textStart) : textStart;
  }
}

/** The card that ends in-stream data: `/*` or what DLM= names, and after `DD *` also any statement. */
function delimiterOf(operands: string, kind: string): RegExp {
  const [, delimiter] = /,DLM='?([^',]{2})/i.exec(operands) ?? [];
  const own = delimiter?.replace(/\W/g, '\\$&') ?? '/\\*';
  return new RegExp(kind === '*' ? `^(${own}|//)` : `^${own}`);
}

/** A `//` that ends the data is left for the caller; any other delimiter is used up. */
function takeData(rest: Card[], delimiter: RegExp): Card[] {
  const data: Card[] = [];
  for (;;) {
    const card = rest.at(-1);
    if (!card || delimiter.test(card.text)) break;
    data.push(card);
    rest.pop();
  }
  if (!rest.at(-1)?.text.startsWith('//')) rest.pop();
  return data;
}
