import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, get, Agent } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { perContainer, taskContext } from 'mayfly-rdd';
import { recordEvents, sharedContext, temporaryFolder, testContext } from '../contexts.js';

const sc = sharedContext({ maxAttempts: 1 });
const numbers = (count: number, context = sc) => context.range(0, count, 1, 1);

/** A file that tasks add lines to, which unlike an accumulator survives their failure. */
function journal() {
  const path = join(temporaryFolder(), 'journal');
  writeFileSync(path, '');
  return {
    note: (line: unknown) => appendFileSync(path, `${String(line)}\n`),
    lines: () => readFileSync(path, 'utf8').split('\n').slice(0, -1),
  };
}

describe('a generator with finally', () => {
  const sources = {
    sync: (note) =>
      numbers(1).mapPartitions(function* () {
        try {
          for (let i = 0; i < 50_000; i++) yield i;
        } finally {
          note('closed');
        }
      }),
    async: (note) =>
      numbers(1).mapPartitions(async function* () {
        try {
          for (let i = 0; i < 50_000; i++) yield i;
        } finally {
          await sleep(1);
          note('closed');
        }
      }),
  };
  const fail = () => {
    throw new Error('no');
  };
  const readers = {
    'stops early': (rdd) => rdd.mapPartitions(([first]) => [first]).collect(),
    'is two steps on': (rdd) =>
      rdd
        .mapPartitions((rows) => rows)
        .mapPartitions(([first]) => [first])
        .collect(),
    throws: (rdd) => rdd.foreachPartition(([first]) => fail() ?? first).catch(String),
    'stops in for await': (rdd) =>
      rdd.foreachPartition(async (rows) => {
        for await (const row of rows) if (row === 2) break;
      }),
    'is zip, then take': (rdd) => rdd.zip(numbers(50_000)).take(1),
    'is zip, then an error': (rdd) => rdd.zip(numbers(50_000)).map(fail).count().catch(String),
  };
  describe.each(Object.entries(sources))('that is %s', (_, source) => {
    it.each(Object.entries(readers))('is closed once by a reader that %s', async (_, read) => {
      const { note, lines } = journal();
      await read(source(note));
      expect(lines()).toEqual(['closed']);
    });
  });
});

describe('an action that needs few records', () => {
  it('fetches one page through a function that uses for await', async () => {
    const { note, lines } = journal();
    const pages = numbers(1).mapPartitions(async function* () {
      for (let page = 0; page < 500; page++) {
        note(page);
        yield* await Promise.resolve([page, page]);
      }
    });
    const passed = pages.mapPartitionsWithIndex(async function* (_, rows) {
      for await (const row of rows) yield row;
    });
    expect(await passed.first()).toBe(0);
    expect(lines()).toEqual(['0']);
  });

  it('does not meet an error in a later record', async () => {
    const texts = sc.parallelize(['1', '2', 'x'], 1);
    const parsed = texts.map((text) => JSON.parse(text) as number);
    const passed = [
      parsed.mapPartitions((rows) => rows),
      parsed.mapPartitions(async function* (rows) {
        yield* rows;
      }),
      parsed.mapAsync(async (n) => n).filter(Boolean),
      texts.mapAsync(async (text) => JSON.parse(text) as number).filter(Boolean),
    ];
    for (const rdd of passed) {
      expect([await rdd.take(1), await rdd.take(2)]).toEqual([[1], [1, 2]]);
      await expect(rdd.take(3)).rejects.toThrow(/SyntaxError/);
    }
  });

  it('makes no needless call of mapAsync', async () => {
    const { note, lines } = journal();
    const call = async (n: number) => (note(n), n);
    await numbers(100).mapAsync(call).first();
    await numbers(100).mapAsync(call, { concurrency: 1 }).filter(Boolean).first();
    expect(lines()).toEqual(['0', '0', '1']);
  });
});

describe('a partition that is read with for await', () => {
  it('is shared by a pool of loops', async () => {
    const pooled = numbers(1000).mapPartitions(async (rows) => {
      const seen: number[] = [];
      const work = async () => {
        for await (const row of rows) seen.push(await Promise.resolve(row));
      };
      await Promise.all([work(), work(), work()]);
      return seen.sort((a, b) => a - b);
    });
    expect(await pooled.collect()).toEqual([...Array(1000).keys()]);
  });

  it('can still be read synchronously as well', async () => {
    const headed = numbers(3).mapPartitions(async function* (rows) {
      const header = rows.next().value;
      for await (const row of rows) yield [header, row];
    });
    expect((await headed.collect()).join(' ')).toBe('0,1 0,2');
  });

  it('fails the task if its source fails, even where the function catches that', async () => {
    const source = numbers(3).mapAsync((n) => (n === 1 ? Promise.reject(new Error('down')) : n));
    const careless = source.foreachPartition(async (rows) => {
      try {
        for await (const row of rows) void row;
      } catch {
        // Carries on.
      }
    });
    await expect(careless).rejects.toThrow(/down/);
  });
});

it('reports the call of mapAsync that throws, and not the one that hangs', async () => {
  const warnings = recordEvents(sc, 'warning');
  const calls = numbers(4).mapAsync((n) => (n === 0 ? new Promise(() => {}) : Promise.reject(new Error('refused'))));
  await expect(calls.count()).rejects.toThrow(/refused/);
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringMatching(/still running/)]);
});

describe('work that nothing awaits', () => {
  const write = async (ms: number) => {
    if (ms > 0) await sleep(ms);
    throw new Error('write failed');
  };

  it.each([0, 100])('fails its own task if it rejects after %i ms', async (ms) => {
    const job = numbers(3).foreachPartition((rows) => [...rows].forEach(async () => await write(ms)));
    await expect(job).rejects.toThrow(/foreachPartition.*write failed/);
  });

  it('does so in a map, and for the promise of a library', async () => {
    const mapped = numbers(3).map((n) => (void write(50), n));
    await expect(mapped.count()).rejects.toThrow(/write failed/);
    const aborted = numbers(1).foreach(() => void sleep(1000, 0, { signal: AbortSignal.timeout(50) }));
    await expect(aborted).rejects.toThrow(/AbortError/);
  });

  it('is finished before the task ends', async () => {
    const written = sc.accumulator(0);
    await numbers(5000).foreachPartition((rows) =>
      [...rows].forEach(async (n) => {
        await sleep(n / 50);
        await sleep(1);
        written.add(1);
      }),
    );
    expect(written.value).toBe(5000);
  });

  it('cannot take part of a partition for the whole', async () => {
    const saveAll = async (rows: Iterable<number>) => {
      for (const row of rows) await sleep(1, row);
    };
    await expect(numbers(9).foreachPartition((rows) => void saveAll(rows))).rejects.toThrow(/still reading/);
  });

  it('draws warnings, and fails no other task, if it outlasts its own', async () => {
    const own = testContext({ concurrency: 1, maxAttempts: 1 });
    const warnings = recordEvents(own, 'warning');
    const job = numbers(1, own).foreach(() => {
      void write(1000);
      throw new Error('first');
    });
    await expect(job).rejects.toThrow(/first/);
    await numbers(1, own).foreach(() => sleep(700));
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/foreach ended while async work/),
      expect.stringMatching(/after its task had ended: write failed/),
    ]);
  });

  it('does not include idle clients, cache timers or a time limit that lost its race', async () => {
    const server = createServer((_, response) => response.end('ok'));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close().closeAllConnections());
    const { port } = server.address() as AddressInfo;
    const own = testContext({ concurrency: 1 });
    const [warnings, ended] = [recordEvents(own, 'warning'), recordEvents(own, 'taskEnd')];
    const client = perContainer(() => ({
      agent: new Agent({ keepAlive: true }),
      socket: connect(port, '127.0.0.1').on('error', () => {}),
      timer: setInterval(() => {}, 50),
    }));
    await own.range(0, 4, 1, 2).foreach(async () => {
      const { agent } = client.value;
      await new Promise((resolve) =>
        get({ host: '127.0.0.1', port, agent }, (reply) => reply.resume().on('end', resolve)),
      );
      const call = fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: 'row' });
      await Promise.race([call, new Promise((resolve) => setTimeout(resolve, 60_000))]);
    });
    expect(warnings).toEqual([]);
    expect(Math.max(...ended.map(({ metrics }) => metrics!.runMs))).toBeLessThan(4000);
  });
});

describe('onComplete', () => {
  it('is awaited, last first, after success, an early stop or a failure', async () => {
    const { note, lines } = journal();
    const rdd = numbers(5000).mapPartitions((rows) => {
      taskContext().onComplete(() => note('outer'));
      taskContext().onComplete(() => sleep(5).then(() => note('inner')));
      return rows;
    });
    await rdd.count();
    await rdd.first();
    await expect(rdd.foreach(() => Promise.reject(new Error('no')))).rejects.toThrow(/no/);
    expect(lines().join(' ')).toBe('inner outer inner outer inner outer');
  });

  it('adds to accumulators', async () => {
    const flushed = sc.accumulator(0);
    await sc.range(0, 9, 1, 3).foreachPartition(() => taskContext().onComplete(() => flushed.add(1)));
    expect(flushed.value).toBe(3);
  });

  it('fails the task with its error, unless the task has failed already', async () => {
    const closing = () => taskContext().onComplete(() => Promise.reject(new Error('flush failed')));
    await expect(numbers(1).foreach(closing)).rejects.toThrow(/flush failed/);
    const failing = numbers(1).foreach(() => (closing(), Promise.reject(new Error('first'))));
    await expect(failing).rejects.toThrow(/first/);
  });
});
