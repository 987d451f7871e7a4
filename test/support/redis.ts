import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { until } from './site.js';

export const PASSWORD = 'open@sesame';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real redis-server on loopback. It keeps nothing on disk, so it comes back empty. */
export class RedisServer {
  async start() {
    this.port ??= await freePort();
    this.url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${this.port}`;
    const child = spawn('redis-server', [
      '--bind',
      '127.0.0.1',
      '--port',
      this.port,
      '--save',
      '',
      '--requirepass',
      PASSWORD,
    ]);
    this.child = child;
    onTestFinished(() => void child.kill('SIGKILL'));
    let out = '';
    child.stdout.on('data', (data) => (out += data));
    await until(() => out.includes('Ready to accept'));
    return this;
  }

  async kill() {
    this.child.kill('SIGKILL');
    await once(this.child, 'exit');
  }

  /** Sends one command, and gives the reply. */
  async call(...words) {
    const { Redis } = await import('ioredis');
    const client = new Redis(this.url);
    return client.call(...words).finally(() => client.disconnect());
  }

  /** The keys that hold anything of a job. BullMQ's own few counters and marks do not grow, and are left out. */
  async leftovers() {
    const keys = await this.call('keys', '*');
    const events = keys.find((key) => key.endsWith(':events'));
    const told = events ? (await this.call('xrange', events, '-', '+')).flat(2) : [];
    const isOwn = (key) =>
      /:(meta|id|marker|stalled|stalled-check)$/.test(key) || (key === events && !told.includes('jobId'));
    return keys.filter((key) => !isOwn(key));
  }

  /** After `kill`: waits until a client tries to connect again, and so knows that the server has gone. */
  async untilMissed() {
    let isMissed = false;
    const server = createServer((socket) => {
      isMissed = true;
      socket.destroy();
    }).listen(this.port, '127.0.0.1');
    await until(() => isMissed).finally(() => server.close());
  }

  /** Gives a list, to which each command that the server gets from now on is added. */
  async watch() {
    const { Redis } = await import('ioredis');
    const monitor = await new Redis(this.url, { lazyConnect: true }).monitor();
    onTestFinished(() => monitor.disconnect());
    // A test may kill the server.
    monitor.on('error', () => undefined);
    const commands = [];
    monitor.on('monitor', (_, words) => commands.push(words.join(' ')));
    return commands;
  }
}
