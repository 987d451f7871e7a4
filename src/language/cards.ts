import { LIMITS } from '../core/limits.js';
import { type Message, message, type MessageKey, type MessageValues } from '../core/messages.js';

/** One line of a deck or jobstream. */
export interface Card {
  /** Its line in the file, from 1. */
  number: number;
  /** Without its sequence number, and with a blank for each tab. */
  text: string;
}

export interface Spot {
  card: number;
  column: number;
}

const NUMBERED = /^.{71} [A-Z0-9]{4}\d{4}$/i;
const NUMBERED_AFTER_TEXT = /^.{72}\d{8}$/;

export function splitCards(source: string): Card[] {
  const lines = source.split('\n').map((line) => line.replaceAll('\t', ' ').trimEnd());
  while (lines.at(-1) === '') lines.pop();
  // Digits that touch the text could be the end of a long line, so they count as a number only if other cards have one.
  const isNumbered = lines.some((line) => NUMBERED.test(line) || /^.{71}[,)']\d{8}$/.test(line));
  return lines.map((line, index) => {
    const hasNumber = NUMBERED.test(line) || (isNumbered && NUMBERED_AFTER_TEXT.test(line));
    return { number: index + 1, text: hasNumber ? line.slice(0, 72).trimEnd() : line };
  });
}

/** Collects what is wrong with cards, so that one run can show it all. */
export class Mistakes {
  private readonly found: Message[] = [];

  /** `isStored` is for the cards of a job or plan that was accepted once, perhaps by a release with fewer checks. */
  constructor(readonly isStored = false) {}

  get count(): number {
    return this.found.length;
  }

  add<Key extends MessageKey>(at: Spot | undefined, key: Key, values: MessageValues<Key>): void {
    if (this.count > LIMITS.mistakes) return;
    const mistake = message(key, values);
    this.found.push(
      at
        ? { ...mistake, ...spotOf(at), text: `Card ${at.card}, column ${at.column}: ${mistake.text}` }
        : mistake,
    );
  }

  /** In the order of the cards. */
  messages(): Message[] {
    const sorted = this.found
      .slice(0, LIMITS.mistakes)
      .sort((a, b) => (a.card ?? 1e9) - (b.card ?? 1e9) || (a.column ?? 0) - (b.column ?? 0));
    return this.count > LIMITS.mistakes
      ? [...sorted, message('tooManyMistakes', { limit: LIMITS.mistakes })]
      : sorted;
  }
}

const spotOf = ({ card, column }: Spot): Spot => ({ card, column });

/** Enough of what the user wrote to recognise it in a message. */
export function excerpt(text: string): string {
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
