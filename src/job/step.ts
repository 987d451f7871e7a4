import type { Library } from '../catalog/library.js';
import type { StepKey } from '../catalog/work-store.js';
import type { Card } from '../language/cards.js';
import type { CopyDeck, EraseDeck } from '../language/deck.js';
import { restartCopy, startCopy } from './copying/copy-step.js';
import { type Proposer, proposerFor } from './copying/proposal.js';
import { simulate } from './copying/simulate.js';
import type { Environment } from './environment.js';
import { eraseVolumes, volumesToErase } from './erase.js';
import type { StepResult, StepWork } from './results.js';
import type { RunningJob } from './running-job.js';

/** One part of a job. A bare deck is a job of one step. */
export interface Step extends Pick<StepResult, 'verb' | 'isSimulated' | 'cards'> {
  /** What the step would do. It changes nothing, and throws if the step would be refused. */
  preview(): Promise<StepWork>;
  /** Throws if the step would be refused, at less cost than `preview`. */
  check(): Promise<unknown>;
  run(job: RunningJob, key: StepKey): Promise<StepWork>;
}

export interface StepSetting {
  library: Library;
  environment: Environment;
  /** Relative paths start here. */
  folder: string;
  /** `--sim`: every step is only simulated. */
  sim: boolean;
}

/** `keptPlan` takes the place of the deck's own selection, and makes a SIM deck copy. */
export function deckStep(
  deck: CopyDeck | EraseDeck,
  cards: Card[],
  setting: StepSetting,
  keptPlan?: Proposer,
): Step {
  const { library, environment, folder, sim } = setting;
  if (deck.verb === 'ERASE') return eraseStep(deck, cards, setting);
  const isSimulated = sim || (deck.verb === 'SIM' && !keptPlan);
  const proposer = keptPlan ?? proposerFor(deck, library, environment, folder);
  const source = keptPlan ? undefined : cards.map(({ text }) => text).join('\n');
  const preview = async () => simulate(await proposer(), library, environment, source);
  return {
    verb: isSimulated ? 'SIM' : 'COPY',
    isSimulated,
    cards,
    preview,
    check: proposer,
    run(job, key) {
      if (isSimulated) return preview();
      return library.work.step(key)?.state === 'PLANNED'
        ? restartCopy(job, key)
        : startCopy(job, key, proposer);
    },
  };
}

function eraseStep({ options }: EraseDeck, cards: Card[], { library, environment, sim }: StepSetting): Step {
  const isSimulated = sim || options.SIM === true;
  const preview = () => eraseVolumes(options, library, environment);
  return {
    verb: 'ERASE',
    isSimulated,
    cards,
    preview,
    check: () => Promise.resolve(volumesToErase(options, library)),
    run: (job) => (isSimulated ? preview() : eraseVolumes(options, library, environment, job)),
  };
}
