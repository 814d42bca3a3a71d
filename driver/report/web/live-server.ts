import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { MayflyError, messageOf } from '../../../core/errors.js';
import type { EventLog } from './event-log.js';
import { EVENTS_PATH } from './page-data.js';
import { pageHtml } from './page-html.js';

const HOST = '127.0.0.1';
/** The port of Spark's web UI. */
const USUAL_PORT = 4040;
const PUSH_MS = 400;
const LAST_PUSH_MS = 2000;

export interface LiveServer {
  readonly url: string;
  /** Gives open pages the last events, so that they stay complete, and stops. */
  close(): Promise<void>;
}

/** Serves the page and pushes events to it. With no `port`, it tries the usual port and then any free one. */
export async function serveLive(log: EventLog, port?: number): Promise<LiveServer> {
  const html = pageHtml();
  /** How many events each open page has had. */
  const pages = new Map<ServerResponse, number>();
  const push = (page: ServerResponse): void => {
    page.write(`id: ${log.length}\ndata: ${log.toJson(pages.get(page))}\n\n`);
    pages.set(page, log.length);
  };

  const server = createServer((request, response) => {
    // Guards against DNS rebinding, where another site points its own name at this address to read the page.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host ?? '')) return response.writeHead(403).end();
    response.setHeader('Cache-Control', 'no-store');
    const path = request.url?.split('?')[0];
    if (path === '/') return response.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' }).end(html);
    if (path !== EVENTS_PATH) return response.writeHead(404).end();
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).on('close', () => pages.delete(response));
    pages.set(response, Number(request.headers['last-event-id']) || 0);
    push(response);
  });
  // Neither the server nor an open page may keep the process alive, or a job that can never finish would hang.
  server.unref().on('connection', (socket) => socket.unref());

  const listen = (on: number): Promise<unknown> => once(server.listen(on, HOST), 'listening');
  try {
    await (port === undefined ? listen(USUAL_PORT).catch(() => listen(0)) : listen(port));
  } catch (error) {
    throw new MayflyError('BAD_ARGUMENT', `Cannot serve the page (${messageOf(error)}). Give --ui-port another port.`);
  }
  const timer = setInterval(() => {
    for (const page of pages.keys()) if (!page.writableNeedDrain) push(page);
  }, PUSH_MS).unref();

  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/`,
    async close() {
      clearInterval(timer);
      const sent = [...pages.keys()].map((page) => {
        push(page);
        return once(page.end(), 'close');
      });
      const timeout = new AbortController();
      await Promise.race([Promise.allSettled(sent), sleep(LAST_PUSH_MS, undefined, timeout)]);
      timeout.abort();
      server.close().closeAllConnections();
    },
  };
}
