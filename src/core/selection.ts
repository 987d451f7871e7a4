import type { Dataset } from './dataset.js';
import type { Message } from './messages.js';

/** The operand through which a data set was selected. */
export type Via = 'CATDSN' | 'DSN' | 'ALLDSN';

export interface Selected {
  dataset: Dataset;
  card: number;
  via: Via;
  /** The name of its copy, if RENAME changed it. */
  newName?: string;
}

export interface Bypassed {
  dataset: Dataset;
  reason: string;
  /** The card that caused it. */
  card: number | null;
}

export interface Selection {
  selected: Selected[];
  bypassed: Bypassed[];
  messages: Message[];
}
