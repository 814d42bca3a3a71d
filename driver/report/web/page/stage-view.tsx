import type { JSX } from 'preact';
import type { Site } from '../../../plan/site.js';
import { quantiles, type StageRecord } from '../../../scheduler/events/run-record.js';
import { formatBytes, formatCount, formatDuration } from '../../../units.js';
import { adviceFor } from '../../advice.js';
import { scanDetails, shuffledDetail, skippedDetail, type Detail } from '../../scan-text.js';
import { describeAttempt, MEASURES } from './measures.js';
import type { AttemptRecord, Model } from './model.js';
import { AdviceList, Badge, Card, Figures, SiteLabel } from './parts.js';
import { hrefOf } from './routes.js';
import { figure, Table, type TableColumn } from './table.js';
import { Timeline } from './timeline.js';

const SHARES = { Least: 0, '25%': 0.25, Median: 0.5, '75%': 0.75, Most: 1 };

export function StageView({ model, stage }: { model: Model; stage: StageRecord }): JSX.Element {
  const { info, job } = stage;
  const attempts = model.attempts.filter((attempt) => attempt.job === job && attempt.stage === info.id);
  const urgency = ({ error, status }: AttemptRecord): number =>
    error !== undefined ? 0 : status === 'running' ? 1 : 2;
  const status = model.statusOfStage(stage);
  const figures = {
    Time: formatDuration(model.durationOf(stage)),
    Tasks: `${formatCount(stage.done)}/${formatCount(info.partitions)}`,
    Failures: formatCount(stage.failed),
    Backups: formatCount(stage.backups),
    Throttles: formatCount(stage.throttles),
    Read: formatBytes(stage.inputBytes + stage.shuffleReadBytes),
    Shuffled: formatBytes(stage.shuffleWriteBytes),
    Spilled: formatBytes(stage.spilledBytes),
  };
  return (
    <>
      <h1>
        Stage {info.id} <SiteLabel site={info.site} /> <Badge status={status} />
      </h1>
      <ol class="steps">
        {info.steps.map((site, i) => (
          <li key={i}>
            <SiteLabel site={site} />
          </li>
        ))}
      </ol>
      {status === 'skipped' && <p class="note">This job did not run it: its output existed, or was not needed.</p>}
      <Figures figures={figures} />
      {(info.scans || info.carries) && <Tables stage={stage} />}
      <AdviceList advice={adviceFor(model.record).filter((advice) => advice.stage === stage)} />
      {stage.done > 0 && <Spread attempts={attempts.filter((attempt) => attempt.status === 'done')} />}
      <Timeline attempts={attempts} origin={model.run.started} />
      <Card title="Tasks" note="failures first">
        <Table
          rows={attempts.toSorted((a, b) => urgency(a) - urgency(b) || a.partition - b.partition)}
          columns={[
            { title: 'Task', cell: (attempt) => <a href={hrefOf(attempt)}>Task {attempt.partition}</a> },
            { title: 'Attempt', cell: describeAttempt },
            { title: 'Status', cell: (attempt) => <Badge status={attempt.status} /> },
            ...MEASURES.map(({ title, value, format }) => figure(title, value, format)),
          ]}
        />
      </Card>
    </>
  );
}

function Tables({ stage }: { stage: StageRecord }): JSX.Element {
  const { info, rowGroupsRead: read, rowGroupsSkipped: skipped } = stage;
  const { scans = [], carries } = info;
  const hasCounts = read + skipped > 0 && scans.some(({ filter }) => filter);
  const totals = [
    ...(hasCounts ? [skippedDetail({ skipped, total: read + skipped })] : []),
    ...(carries ? [shuffledDetail(carries)] : []),
  ];
  return (
    <Card title="Columns and filters">
      {scans.map((scan, i) => (
        <Details key={i} site={scan.site} details={scanDetails(scan)} />
      ))}
      {totals.length > 0 && <Details details={totals} />}
    </Card>
  );
}

function Details({ site, details }: { site?: Site; details: readonly Detail[] }): JSX.Element {
  return (
    <div class="details">
      {site && <SiteLabel site={site} />}
      <dl>
        {details.map(([label, text]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{text}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}

function Spread({ attempts }: { attempts: readonly AttemptRecord[] }): JSX.Element {
  const rows = MEASURES.map(({ title, value, format }) => {
    const values = quantiles(
      attempts.map((attempt) => value(attempt) ?? 0),
      Object.values(SHARES),
    );
    const [, , median, , most] = values;
    return { title, format, values, most, skew: median > 0 ? most / median : undefined };
  }).filter(({ most }) => most > 0);
  type Row = (typeof rows)[number];
  const columns = Object.keys(SHARES).map((title, i): TableColumn<Row> => ({
    title,
    value: ({ values }) => values[i],
    cell: ({ values, format }) => format(values[i]),
  }));
  return (
    <Card title="Spread over tasks" note="skew is the most over the median">
      <Table<Row>
        rows={rows}
        columns={[
          { title: '', cell: ({ title }) => title },
          ...columns,
          figure(
            'Skew',
            ({ skew }) => skew,
            (skew) => `${skew.toFixed(1)}×`,
          ),
        ]}
      />
    </Card>
  );
}
