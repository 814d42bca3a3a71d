// The servers that the cases talk to, all on loopback.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { createGuardedFolder, runGuarded, startGuarded } from '../localstack/kill-with-parent.js';

export const DB_USER = 'reader';

export interface Service {
  readonly port: number;
  stop(): Promise<void>;
}

/** Answers each request with its path, and with its bearer token if it has one. */
export function startEcho(): Promise<Service> {
  return listen(
    createServer((request, response) => {
      const token = /^Bearer (.*)/.exec(request.headers.authorization ?? '')?.[1];
      response.setHeader('content-type', 'application/json');
      request.resume().on('end', () => response.end(JSON.stringify({ url: request.url, token })));
    }),
  );
}

/** Starts an empty database that trusts `DB_USER`, from the folder that holds Postgres's programs. */
export async function startPostgres(programs: string): Promise<Service> {
  const folder = await createGuardedFolder(join(tmpdir(), 'mayfly-postgres-'));
  // Postgres refuses to run as root.
  const owner = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : undefined;
  if (owner) chownSync(folder.path, owner.uid, owner.gid);
  const options = { cwd: folder.path, env: { LC_ALL: 'C' }, ...owner };
  await runGuarded('initdb', join(programs, 'initdb'), ['-D', 'data', '-U', DB_USER, '-A', 'trust', '-N'], options);

  const { port, stop: freePort } = await listen(createServer());
  await freePort();
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-c', 'dynamic_shared_memory_type=mmap'];
  const server = await startGuarded(join(programs, 'postgres'), args, options);
  await vi.waitFor(() => {
    if (!server.output().includes('ready to accept')) throw new Error(`Postgres did not start:\n${server.output()}`);
  }, 60_000);
  return { port, stop: () => server.kill().then(folder.remove) };
}

function idOfNobody(flag: '-u' | '-g'): number {
  return Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
}

async function listen(server: Server): Promise<Service> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
