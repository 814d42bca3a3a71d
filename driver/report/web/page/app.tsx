import type { JSX } from 'preact';
import { formatCount, formatDollars } from '../../../units.js';
import { JobView } from './job-view.js';
import { Errors, Logs } from './messages.js';
import type { Model } from './model.js';
import { Overview } from './overview.js';
import { Badge } from './parts.js';
import { hrefOf, routeOf, type Route } from './routes.js';
import { StageView } from './stage-view.js';
import { TaskView } from './task-view.js';

const ENDINGS = { Finished: 'done', Failed: 'failed', Interrupted: 'stopped' } as const;

export function App({ model, hash }: { model: Model; hash: string }): JSX.Element {
  const { run, attempts, record } = model;
  const route = routeOf(hash);
  const tabs = [
    { href: '#', name: 'Overview', count: 0 },
    { href: '#errors', name: 'Errors', count: attempts.filter(({ error }) => error).length },
    { href: '#logs', name: 'Logs', count: attempts.filter(({ printed }) => printed).length + model.warnings.length },
  ];
  const current = tabs.find(({ href }) => href === hash) ?? tabs[0];
  const { backend } = record;
  return (
    <>
      <header class="top">
        <div>
          <a class="brand" href="#">
            Mayfly
          </a>
          <code class="title" title={run.title}>
            {run.title}
          </code>
          {run.end ? (
            <Badge status={ENDINGS[run.end.ending]} label={run.end.ending} />
          ) : (
            <Badge
              status={model.isDisconnected ? 'stopped' : 'running'}
              label={model.isDisconnected ? 'Disconnected' : 'Running'}
            />
          )}
          {model.meter.isOnLambda && <span class="spent">about {formatDollars(model.meter.cost.dollars)}</span>}
          <nav aria-label="Sections">
            {tabs.map((tab) => (
              <a key={tab.href} href={tab.href} aria-current={tab === current ? 'page' : undefined}>
                {tab.name} {tab.count > 0 && <small>{formatCount(tab.count)}</small>}
              </a>
            ))}
          </nav>
        </div>
      </header>
      <main key={hash}>
        {route && <Breadcrumbs route={route} />}
        <View model={model} hash={hash} route={route} />
      </main>
      <footer>
        Started {new Date(run.started).toLocaleString()}
        {backend &&
          ` · ${backend.backend} back end · ${formatCount(backend.memoryMb)} MB a worker · up to ${formatCount(backend.concurrency)} at once`}
      </footer>
    </>
  );
}

function View({ model, hash, route }: { model: Model; hash: string; route: Route | undefined }): JSX.Element {
  if (hash === '#errors') return <Errors model={model} />;
  if (hash === '#logs') return <Logs model={model} />;
  if (route === undefined) return <Overview model={model} />;
  const job = model.record.jobs.get(route.job);
  if (job && route.stage === undefined) return <JobView model={model} job={job} />;
  const stage = job?.stages.get(route.stage!);
  if (stage === undefined) return <p class="note">This run has no such job or stage.</p>;
  return route.partition === undefined ? (
    <StageView model={model} stage={stage} />
  ) : (
    <TaskView model={model} route={route} />
  );
}

function Breadcrumbs({ route: { job, stage, partition } }: { route: Route }): JSX.Element {
  return (
    <nav class="trail" aria-label="Back to">
      <a href="#">All jobs</a>
      {stage !== undefined && <a href={hrefOf({ job })}>Job {job}</a>}
      {partition !== undefined && <a href={hrefOf({ job, stage })}>Stage {stage}</a>}
    </nav>
  );
}
