import { tmpdir } from 'node:os';
import { AnyStore } from '../../../core/store/any-store.js';
import { Context } from '../../api/context.js';
import type { Site } from '../../plan/site.js';
import { planText } from '../../report/terminal/plan-text.js';
import { contextOptions } from '../context-flags.js';
import { runJob } from '../job/run-job.js';

/** A save creates its staging folder before it is planned, and cleans it up afterwards. `--explain` must do neither. */
class DryRunStore extends AnyStore {
  override async beginStaging(): Promise<string> {
    return '';
  }

  override async endStaging(): Promise<void> {}
}

/** `mayfly run --explain`: runs the program as far as its first action, and prints that action's plan. */
export async function explain(path: string, args: string[], flags: object): Promise<void> {
  const planned = new AbortController();
  // A plan is the same on both back ends, and the local one needs nothing deployed.
  const options = { ...contextOptions(flags), backend: 'local', scratch: tmpdir(), signal: planned.signal } as const;
  const skipped: Site[] = [];
  const sc = new Context(options, { store: new DryRunStore(), onSkippedPass: (site) => skipped.push(site) });
  const plan = new Promise<string>((resolve) =>
    sc.onEvent((event) => {
      if (event.type !== 'jobStart') return;
      resolve(planText(event, skipped));
      planned.abort();
    }),
  );
  try {
    const returned = runJob(sc, path, args).then(
      () => 'The job runs no action, or does not await it, so there is no plan.\n',
    );
    process.stdout.write(await Promise.race([plan, returned]));
  } finally {
    await sc.stop();
  }
}
