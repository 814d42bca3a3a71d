import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AttemptRecord, Model } from './model.js';
import { Card, Failure } from './parts.js';
import { hrefOf } from './routes.js';
import { Table } from './table.js';

export function Errors({ model }: { model: Model }): JSX.Element {
  return (
    <>
      <Failure text={model.run.end?.error} />
      <Texts title="Failed attempts" attempts={model.attempts} field="error" />
    </>
  );
}

export function Logs({ model }: { model: Model }): JSX.Element {
  return (
    <>
      {model.warnings.map(({ message }, i) => (
        <p key={i} class="advice">
          <strong>Warning:</strong> {message}
        </p>
      ))}
      <Texts title="What tasks printed" attempts={model.attempts} field="printed" />
    </>
  );
}

function Texts({
  title,
  attempts,
  field,
}: {
  title: string;
  attempts: readonly AttemptRecord[];
  field: 'error' | 'printed';
}): JSX.Element {
  const [search, setSearch] = useState('');
  const rows = attempts.filter(
    (attempt) => attempt[field] && attempt[field].toLowerCase().includes(search.toLowerCase()),
  );
  const box = (
    <input
      type="search"
      placeholder="Search"
      aria-label="Search"
      onInput={(event) => setSearch(event.currentTarget.value)}
    />
  );
  return (
    <Card title={title} note={box}>
      <Table
        rows={rows}
        columns={[
          {
            title: 'Task',
            cell: (attempt) => (
              <a href={hrefOf(attempt)}>
                Stage {attempt.stage}, task {attempt.partition}, attempt {attempt.attempt}
              </a>
            ),
          },
          { title: 'Text', cell: (attempt) => <pre>{attempt[field]}</pre> },
        ]}
      />
    </Card>
  );
}
