import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const LAMBDA = 'test/**/*.lambda.test.ts';
const HEAVY = 'test/**/*.heavy.test.ts';
/** What `npm run test:quick` leaves out: the slow suites, and those that need Python, a browser, tmux or a download. */
const NOT_QUICK = [
  'test/{cli,examples,faults,infra,localstack,package}/**',
  'test/api/{large-plans,pipelines}.test.ts',
  'test/closure/{corpus,mayfly-run,native-addons,repl}.test.ts',
  'test/docs/examples.test.ts',
  'test/formats/s3-bodies.test.ts',
  'test/operators/small-worker.test.ts',
  'test/release/pipelines.test.ts',
  'test/report/page.test.ts',
  'test/tables/**/*tools.test.ts',
];
const maxWorkers = Math.max(2, availableParallelism() >> 1);
const exclude = ['test/fixtures/**'];

export default defineConfig({
  resolve: { alias: { 'mayfly-rdd': fileURLToPath(new URL('driver/index.ts', import.meta.url)) } },
  test: {
    // An AWS client that finds no region or no credentials would otherwise ask the instance metadata address.
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    testTimeout: 120_000,
    hookTimeout: 180_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'local',
          include: ['test/**/*.test.ts'],
          exclude: [LAMBDA, HEAVY, ...exclude],
          maxWorkers,
        },
      },
      {
        extends: true,
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: [LAMBDA, HEAVY, ...NOT_QUICK, ...exclude],
          maxWorkers,
        },
      },
      {
        extends: true,
        // One LocalStack serves them all, and some count its requests.
        test: {
          name: 'lambda',
          include: [LAMBDA],
          exclude,
          globalSetup: 'test/localstack/global-setup.ts',
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          name: 'heavy',
          include: [HEAVY],
          exclude,
          testTimeout: 900_000,
          fileParallelism: false,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
