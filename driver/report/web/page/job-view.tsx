import type { JSX } from 'preact';
import type { JobRecord, StageRecord } from '../../../scheduler/events/run-record.js';
import { formatBytes, formatDuration } from '../../../units.js';
import { adviceFor } from '../../advice.js';
import { statusOfJob, type Model } from './model.js';
import { AdviceList, Badge, Card, Failure, SiteLabel } from './parts.js';
import { hrefOf } from './routes.js';
import { StageGraph } from './stage-graph.js';
import { figure, Table } from './table.js';
import { Timeline } from './timeline.js';

export function JobView({ model, job }: { model: Model; job: JobRecord }): JSX.Element {
  return (
    <>
      <h1>
        Job {job.id} <SiteLabel site={job.site} /> <Badge status={statusOfJob(job)} />
      </h1>
      <Failure text={job.error} />
      <AdviceList advice={adviceFor(model.record).filter(({ stage }) => stage.job === job.id)} />
      <Card title="Stage graph" note={formatDuration(model.durationOf(job))}>
        <StageGraph model={model} job={job} />
      </Card>
      <Timeline attempts={model.attempts.filter((attempt) => attempt.job === job.id)} origin={model.run.started} />
      <Card title="Stages">
        <Table<StageRecord>
          rows={[...job.stages.values()]}
          columns={[
            {
              title: 'Stage',
              cell: ({ info }) => <a href={hrefOf({ job: job.id, stage: info.id })}>Stage {info.id}</a>,
            },
            { title: 'Ends at', cell: ({ info }) => <SiteLabel site={info.site} /> },
            { title: 'Status', cell: (stage) => <Badge status={model.statusOfStage(stage)} /> },
            figure('Tasks', ({ done }) => done),
            figure('Failures', ({ failed }) => failed),
            figure('Input', ({ inputBytes }) => inputBytes, formatBytes),
            figure('Shuffle read', ({ shuffleReadBytes }) => shuffleReadBytes, formatBytes),
            figure('Shuffle write', ({ shuffleWriteBytes }) => shuffleWriteBytes, formatBytes),
            figure('Spilled', ({ spilledBytes }) => spilledBytes, formatBytes),
            figure('Time', (stage) => model.durationOf(stage), formatDuration),
          ]}
        />
      </Card>
    </>
  );
}
