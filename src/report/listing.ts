import { groupBy } from '../core/collections.js';
import { localTime } from '../core/dates.js';
import { type Message, message } from '../core/messages.js';
import { productVersion } from '../core/package.js';
import { printable } from '../core/text.js';
import { type JobResult, NO_WORK, type StepResult } from '../job/results.js';
import type { Card } from '../language/cards.js';
import { type Lines, messageLines, paragraphs } from './lines.js';
import { copyReport, eraseReport, outputReport, pullReport, selectionReport } from './step-reports.js';

/** Everything that a run has to say, as it is printed and kept. */
export function jobListing({ job, started, steps, ownMessages, rc }: JobResult): Lines {
  const heading = [`TAPESTACK ${productVersion()}`, job && `JOB ${job}`, localTime(started)]
    .filter(Boolean)
    .join('    ');
  const ending = [...messageLines([...ownMessages, message('returnCode', { rc: String(rc) })])];
  return paragraphs([heading], ...steps.map(stepListing), ending);
}

export function stepListing(step: StepResult): Lines {
  const { cards, auditHead } = step;
  const numbers = new Set(cards.map(({ number }) => number));
  const isPlaced = ({ card }: Message) => card !== undefined && numbers.has(card);
  const notes = step.messages.filter((note) => !isPlaced(note));
  if (auditHead)
    notes.push(message('auditHead', { audit: auditHead.audit, seq: auditHead.seq, hash: auditHead.hash }));
  return paragraphs(
    cardLines('CONTROL STATEMENTS', cards, step.messages.filter(isPlaced)),
    ...reportsOf(step),
    messageLines(notes),
  );
}

function reportsOf({ verb, work, isSimulated }: StepResult): Lines[] {
  if (work === NO_WORK) return [];
  if (verb === 'ERASE') return [eraseReport(work, isSimulated)];
  if (verb === 'RESTART') return [outputReport(work, false)];
  return [
    selectionReport(work),
    pullReport(work),
    isSimulated ? [] : copyReport(work),
    outputReport(work, isSimulated),
  ];
}

/** The cards as they were read, each mistake under its card with a caret at its column. */
export function* cardLines(title: string, cards: readonly Card[], mistakes: readonly Message[]): Lines {
  if (cards.length === 0) return;
  const byCard = groupBy(mistakes, ({ card }) => card);
  const width = Math.max(4, String(cards.at(-1)?.number).length);
  yield title;
  for (const { number, text } of cards) {
    yield `${String(number).padStart(width)}  ${printable(text)}`.trimEnd();
    for (const mistake of byCard.get(number) ?? []) {
      yield `${' '.repeat(width + 1 + (mistake.column ?? 1))}^`;
      yield* messageLines([mistake]);
    }
  }
}
