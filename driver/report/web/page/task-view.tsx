import type { JSX } from 'preact';
import { formatCount, formatDuration } from '../../../units.js';
import { describeAttempt, MEASURES } from './measures.js';
import type { AttemptRecord, Model } from './model.js';
import { Badge, Card, Failure, Figures } from './parts.js';
import type { Route } from './routes.js';

export function TaskView({ model, route: { job, stage, partition } }: { model: Model; route: Route }): JSX.Element {
  const attempts = model.attempts.filter(
    (each) => each.job === job && each.stage === stage && each.partition === partition,
  );
  return (
    <>
      <h1>Task {partition}</h1>
      {attempts.length === 0 && <p class="note">It has not been started.</p>}
      {attempts.map((attempt) => (
        <Card
          key={attempt.attempt}
          title={`Attempt ${describeAttempt(attempt)}`}
          note={<Badge status={attempt.status} />}
        >
          <div class="padded stack">
            <Figures figures={figuresOf(attempt)} />
            <Failure text={attempt.error} />
            {attempt.printed && <pre class="printed">{attempt.printed}</pre>}
          </div>
        </Card>
      ))}
    </>
  );
}

function figuresOf(attempt: AttemptRecord): Record<string, string> {
  const figures: Record<string, string> = {};
  for (const { title, value, format } of MEASURES) {
    const amount = value(attempt);
    if (amount) figures[title] = format(amount);
  }
  const { metrics, billedMs } = attempt;
  if (metrics) figures.Container = metrics.container.slice(0, 8);
  if (billedMs !== undefined) figures.Billed = formatDuration(billedMs);
  const requests = metrics ? metrics.requests.reads + metrics.requests.writes : 0;
  if (requests > 0) figures['S3 requests'] = formatCount(requests);
  return figures;
}
