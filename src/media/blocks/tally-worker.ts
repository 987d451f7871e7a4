import { type Counted, Tally } from './tally.js';
import { serve } from './thread.js';

let tally = new Tally();

serve((request: Counted | 'finish') => {
  if (request !== 'finish') return tally.add(request);
  const content = tally.finish();
  tally = new Tally();
  return content;
});
