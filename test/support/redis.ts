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
    const commands = [];
    monitor.on('monitor', (_, words) => commands.push(words.join(' ')));
    return commands;
  }
}
