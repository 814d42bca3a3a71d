import type { JSX } from 'preact';
import type { EventOf } from '../../../scheduler/events/events.js';
import type { JobRecord, StageRecord } from '../../../scheduler/events/run-record.js';
import { formatAmount, formatBytes, formatCount, formatDollars, formatDuration } from '../../../units.js';
import { adviceFor } from '../../advice.js';
import { statusOfJob, type Model } from './model.js';
import { AdviceList, Badge, Bar, Card, Failure, Figures, SiteLabel } from './parts.js';
import { hrefOf } from './routes.js';
import { figure, Table } from './table.js';
import { Timeline } from './timeline.js';

export function Overview({ model }: { model: Model }): JSX.Element {
  const { record, run, meter, accumulators, caches } = model;
  const { total } = record;
  const figures = {
    Time: formatDuration(model.now - run.started),
    Tasks: formatCount(total.done),
    Retries: formatCount(total.retries),
    'Cold starts': formatCount(total.coldStarts),
    Input: formatBytes(total.inputBytes),
    Shuffled: formatBytes(total.shuffleWriteBytes),
    Spilled: formatBytes(total.spilledBytes),
    ...(meter.isOnLambda && { 'Estimated cost': formatDollars(meter.cost.dollars) }),
  };
  return (
    <>
      <Figures figures={figures} />
      <Failure text={run.end?.error} />
      <AdviceList advice={adviceFor(record)} />
      <Jobs model={model} />
      <Timeline attempts={model.attempts} origin={run.started} />
      <div class="columns">
        {accumulators.size > 0 && (
          <Card title="Accumulators">
            <Table
              rows={[...accumulators.values()]}
              columns={[
                { title: 'Name', cell: ({ name }) => name },
                { title: 'Value', cell: ({ value }) => <code>{value}</code> },
              ]}
            />
          </Card>
        )}
        {caches.size > 0 && (
          <Card title="Cached RDDs">
            <Table<EventOf<'cache'>>
              rows={[...caches.values()]}
              columns={[
                { title: 'RDD', cell: ({ name }) => name },
                { title: 'Level', cell: ({ level }) => <code>{level}</code> },
                { title: 'Partitions', cell: (cache) => `${cache.cachedPartitions}/${cache.partitions}` },
                figure('Size', ({ bytes }) => bytes, formatBytes),
              ]}
            />
          </Card>
        )}
        {meter.isOnLambda && <Bill model={model} />}
      </div>
    </>
  );
}

function Jobs({ model }: { model: Model }): JSX.Element {
  const sum = (job: JobRecord, of: (stage: StageRecord) => number): number =>
    [...job.stages.values()].reduce((total, stage) => total + of(stage), 0);
  const due = (stage: StageRecord): number =>
    model.statusOfStage(stage) === 'skipped' ? 0 : stage.wanted || stage.info.partitions;
  return (
    <Card title="Jobs">
      <Table<JobRecord>
        rows={[...model.record.jobs.values()]}
        columns={[
          { title: 'Job', cell: ({ id }) => <a href={hrefOf({ job: id })}>Job {id}</a> },
          {
            title: 'Action',
            cell: ({ site, internal }) => (
              <>
                <SiteLabel site={site} /> {internal && <span class="note">preparatory pass</span>}
              </>
            ),
          },
          { title: 'Status', cell: (job) => <Badge status={statusOfJob(job)} /> },
          {
            title: 'Tasks',
            cell: (job) => <Bar done={sum(job, ({ done }) => done)} total={sum(job, due)} status={statusOfJob(job)} />,
          },
          figure('Stages', ({ stages }) => stages.size),
          figure('Failures', (job) => sum(job, ({ failed }) => failed)),
          figure('Shuffled', (job) => sum(job, (stage) => stage.shuffleWriteBytes), formatBytes),
          figure('Time', (job) => model.durationOf(job), formatDuration),
        ]}
      />
    </Card>
  );
}

function Bill({ model: { meter } }: { model: Model }): JSX.Element {
  const { cost, prices } = meter;
  const rows = [
    { item: 'Lambda GB-seconds', used: cost.gbSeconds, price: prices.gbSecond, format: formatAmount },
    { item: 'Invocations', used: cost.invocations, price: prices.invocation, format: formatCount },
    { item: 'S3 reads', used: cost.s3Reads, price: prices.s3Read, format: formatCount },
    { item: 'S3 writes', used: cost.s3Writes, price: prices.s3Write, format: formatCount },
  ];
  const guessed = cost.unanswered > 0 ? `, with a guess for ${formatCount(cost.unanswered)} unanswered` : '';
  return (
    <Card title="Estimated cost" note={formatDollars(cost.dollars) + guessed}>
      <Table<(typeof rows)[number]>
        rows={rows}
        columns={[
          { title: 'Item', cell: ({ item }) => item },
          { title: 'Used', value: ({ used }) => used, cell: ({ used, format }) => format(used) },
          figure('Per million', ({ price }) => price * 1e6, formatDollars),
          figure('Cost', ({ used, price }) => used * price, formatDollars),
        ]}
      />
    </Card>
  );
}
