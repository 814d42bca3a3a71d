import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { ListMultipartUploadsCommand, S3Client } from '@aws-sdk/client-s3';
import { expect, it } from 'vitest';
import { seededRandom } from '../../core/random.js';
import { splitFrames } from '../../core/codec/frame.js';
import { AnyStore } from '../../core/store/any-store.js';
import { recordEvents, temporaryFolder, testContext } from '../contexts.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { throughProxy, type Fault, type ProxiedRequest } from './proxy.js';
import { runRandomJob } from './random-job.js';

const isRead = ({ service, method, path }: ProxiedRequest) =>
  service === 's3' && method === 'GET' && path.includes('GetObject');

describeOnLocalStack('faults between the SDK and LocalStack', (stack) => {
  const proxy = throughProxy(stack);
  const options = { backend: 'lambda', functionName: stack.functionName, concurrency: 3 } as const;

  it('leave random jobs with their fault-free results', { timeout: 400_000 }, async () => {
    const random = seededRandom(2, 0);
    const injected = new Set<string>();
    const choose = (request: ProxiedRequest): Fault | undefined => {
      const draw = random();
      if (draw < 0.1) return { kind: 'throttle' };
      if (draw < 0.12) return { kind: 'reset' };
      if (draw < 0.16 && (isRead(request) || request.service === 'invoke'))
        return { kind: 'cut', at: (body) => body.length >> 1 };
      // Only scratch data has checksums. TLS guards the rest.
      return draw < 0.18 && isRead(request) && request.path.includes('/scratch/') ? { kind: 'flip' } : undefined;
    };
    proxy.spoil = (request) => {
      const fault = choose(request);
      if (fault) injected.add(`${request.service} ${fault.kind}`);
      return fault;
    };
    const chaotic = testContext({ ...options, maxAttempts: 10 }, { mergeThreshold: 40 });
    const calm = testContext({ concurrency: 1 });
    await Promise.all(
      [0, 1, 2].map(async (queue) => {
        for (let seed = 1000 + queue; seed < 1015; seed += 3) {
          const actual = await runRandomJob(chaotic, seed, `s3://${stack.dataBucket}/${randomUUID()}`);
          expect(actual, `job ${seed}`).toEqual(await runRandomJob(calm, seed, join(temporaryFolder(), 'out')));
        }
      }),
    );
    const kinds = ['invoke cut', 'invoke reset', 'invoke throttle', 's3 cut', 's3 flip', 's3 reset', 's3 throttle'];
    expect([...injected]).toEqual(expect.arrayContaining(kinds));
  });

  it('use no attempts when Lambda admits two at once and S3 refuses a tenth', async () => {
    let requests = 0;
    proxy.spoil = ({ service }) =>
      (service === 'invoke' ? proxy.invoking >= 2 : ++requests % 10 === 0) ? { kind: 'throttle' } : undefined;
    const sc = testContext({ ...options, concurrency: 20, maxAttempts: 1 });
    const attempts = recordEvents(sc, 'taskEnd');
    expect(await sc.range(0, 100, 1, 20).repartition(3).sum()).toBe(4950);
    expect(attempts.filter(({ status }) => status === 'throttled').length).toBeGreaterThan(10);
  });

  it('lose nothing when a body is cut exactly between two records', async () => {
    const input = `s3://${stack.dataBucket}/${randomUUID()}.txt`;
    await new AnyStore().put(input, [Buffer.from(Array.from({ length: 500 }, (_, i) => `${i}\n`).join(''))]);
    const cut = new Set<string>();
    proxy.spoil = (request) => {
      if (!isRead(request) || cut.has(request.path)) return undefined;
      cut.add(request.path);
      const isBlock = /\/\d+-\d+\.\d+\?/.test(request.path);
      return { kind: 'cut', at: (body) => (isBlock ? splitFrames(body, '')[0].bytes.length : body.indexOf('\n') + 1) };
    };
    const sc = testContext({ ...options, maxAttempts: 1 });
    const names = sc.broadcast(['\neven', '\nodd']);
    const grouped = sc
      .textFile(input, 1)
      .keyBy((line) => names.value[Number(line) % 2])
      .groupByKey(1);
    expect(await grouped.mapValues((lines) => lines.length).collect()).toEqual([
      ['\neven', 250],
      ['\nodd', 250],
    ]);
    expect(cut.size).toBe(3);
  });

  it("go on when the driver's clock is wrong", async () => {
    const refused = new Set<string>(['invoke']);
    proxy.spoil = ({ service }) => (refused.has(service) ? undefined : (refused.add(service), { kind: 'skew' }));
    const sc = testContext(options);
    await sc.range(0, 3, 1, 1).saveAsTextFile(`s3://${stack.dataBucket}/${randomUUID()}`);
    expect(refused.size).toBe(3);
  });

  it('repeat a read that runs late', async () => {
    let reads = 0;
    proxy.spoil = (request) => (isRead(request) && reads++ === 0 ? { kind: 'delay', ms: 600_000 } : undefined);
    const sc = testContext({ ...options, backups: 'none', maxAttempts: 1, taskTimeout: 25 });
    expect(await sc.range(0, 10, 1, 1).repartition(1).count()).toBe(10);
    expect(reads).toBe(2);
  });

  it('leave no upload behind when attempts at a part are lost', async () => {
    let invocations = 0;
    proxy.spoil = ({ service }) => (service === 'invoke' && invocations++ < 2 ? { kind: 'reset' } : undefined);
    const [sc, Prefix] = [testContext(options), randomUUID()];
    const folder = `s3://${stack.dataBucket}/${Prefix}`;
    await sc
      .range(0, 20, 1, 2)
      .map((n) => (n === 0 ? 'x'.repeat(9 << 20) : n))
      .saveAsTextFile(folder);
    expect(await sc.textFile(folder).count()).toBe(20);
    const { Uploads = [] } = await new S3Client().send(
      new ListMultipartUploadsCommand({ Bucket: stack.dataBucket, Prefix }),
    );
    expect(Uploads).toEqual([]);
    expect(proxy.requests.filter(({ method, path }) => method === 'DELETE' && path.includes('uploadId'))).toHaveLength(
      2,
    );
  });
});
