import { serve } from '@hono/node-server';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { vi } from 'vitest';

/** The server that a guide's file has just started. */
export async function lastServer() {
  const server = vi.mocked(serve).mock.results.at(-1)!.value as Server;
  if (!server.listening) await once(server, 'listening');
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** Gives a function that does what SIGTERM would do to the file that is loaded next, with no signal to this process. */
export function catchSigterm() {
  const before = process.listeners('SIGTERM');
  return () => {
    const [added] = process.rawListeners('SIGTERM').slice(before.length);
    (added as () => void)();
  };
}
