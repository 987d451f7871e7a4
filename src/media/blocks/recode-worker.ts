import { parentPort } from 'node:worker_threads';
import { recode, type RecodeOrder } from './recode.js';

// Answers go back in the order of the requests, which is how the pool matches them.
let previous = Promise.resolve();
parentPort?.on('message', (order: RecodeOrder) => {
  previous = previous.then(async () => parentPort?.postMessage(await recode(order)));
});
